import { isObject } from '../arguments.js';

/** Anything deeper is refused when the options are checked, and must only not overflow the stack here. */
const MOST_DEPTH = 1000;

/**
 * A deep copy of options, since a scan reads them later and the caller may change them meanwhile. What has an identity
 * or cannot change stays as it is: functions, signals, our value classes. A wrong kind stays wrong, and so does a cycle.
 */
export function snapshot<T>(options: T): T {
  const copies = new Map<unknown, unknown>();
  function copy(value: unknown, depth: number, key?: string): unknown {
    if (
      !isObject(value) ||
      depth > MOST_DEPTH ||
      (depth === 1 && (key === 'signal' || (key === 'index' && 'read' in value)))
    )
      return value;
    if (copies.has(value)) return copies.get(value);
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    if (kind === 'Date') return new Date(+value);
    if (kind === 'Map' || kind === 'Headers' || kind === 'URL') return new globalThis[kind](value as never);
    // A Buffer's own `slice` does not copy.
    if (ArrayBuffer.isView(value) && 'length' in value) return Uint8Array.prototype.slice.call(value);
    const prototype = Object.getPrototypeOf(value);
    const isPlain = depth === 0 || prototype === null || Object.getPrototypeOf(prototype) === null;
    if (!isPlain && !Array.isArray(value)) return value;
    const result = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string | number, unknown>;
    copies.set(value, result);
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length; i++) if (isObject(value[i])) result[i] = copy(value[i], depth + 1);
    } else for (const name of Object.keys(result)) result[name] = copy(result[name], depth + 1, name);
    return result;
  }
  return copy(options, 0) as T;
}
