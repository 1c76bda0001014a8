// What every walk over a filter must know about its shape.
import { isObject } from '../arguments.js';
import { invalidArgument } from '../errors.js';

export const MAX_DEPTH = 500;
const MAX_PARTS = 500_000;

/** An object literal of any realm, as opposed to an array, a Date or an instance of another class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  const prototype = isObject(value) ? Object.getPrototypeOf(value) : undefined;
  return prototype === null || (prototype !== undefined && Object.getPrototypeOf(prototype) === null);
}

/** The items of an array or a typed array, with holes as undefined. */
export function listItems(value: unknown): unknown[] | undefined {
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isList ? Array.from(value as ArrayLike<unknown>) : undefined;
}

/** Refuses a filter that holds itself, or is too deep or too large to walk. A shared part counts each time. */
export function checkSize(filter: unknown): void {
  let parts = 0;
  const visit = (value: unknown, depth: number): void => {
    if (!Array.isArray(value) && !isPlainObject(value)) return;
    if (depth > MAX_DEPTH) throw invalidArgument(`the filter holds itself, or nests more than ${MAX_DEPTH} deep`);
    if (++parts > MAX_PARTS) throw invalidArgument(`the filter has more than ${MAX_PARTS} parts; use $in for lists`);
    for (const member of Object.values(value)) visit(member, depth + 1);
  };
  visit(filter, 1);
}
