import { describe, suggest } from '../arguments.js';
import { ArrowError, hint, invalidArgument, quote } from '../errors.js';
import type { Field } from './data-type.js';

/** A name, a position, or a path of names into structs. */
export type ColumnKey = string | number | readonly string[];

/** A top-level position, then a position in each struct on the way down. */
export type ColumnPath = readonly number[];

const positionsByName = new WeakMap<readonly Field[], Map<string, number[]>>();

/** Where the fields of this name are. It is indexed, so that choosing from thousands of columns stays linear. */
export function positionsOf(fields: readonly Field[], name: string): readonly number[] {
  let index = positionsByName.get(fields);
  if (!index) {
    index = new Map();
    for (const [position, field] of fields.entries()) {
      if (!index.get(field.name)?.push(position)) index.set(field.name, [position]);
    }
    positionsByName.set(fields, index);
  }
  return index.get(name) ?? [];
}

/** The position of the one field with this name or number. `within` names the struct that holds the fields. */
export function findField(fields: readonly Field[], key: string | number, within = ''): number {
  if (typeof key !== 'string') {
    if (Number.isInteger(key) && fields[key]) return key;
    throw new ArrowError('NO_SUCH_COLUMN', `there is no column ${describe(key)}; there are ${fields.length}, from 0`);
  }
  const positions = positionsOf(fields, key);
  if (positions.length === 1) return positions[0];
  const name = quote(key) + within;
  if (positions.length > 1) {
    throw invalidArgument([
      `the name ${name} is shared by positions ${positions.join(' and ')}; choose `,
      hint('columns=position', 'by position'),
    ]);
  }
  const names = fields.map((field) => field.name);
  throw new ArrowError('NO_SUCH_COLUMN', `there is no column ${name}; ${suggest(key, names)}`);
}

/** A string is a top-level name, dots and all; only where there is no such column is it read as a path. */
export function resolveColumn(fields: readonly Field[], key: ColumnKey): ColumnPath {
  if (typeof key !== 'object') {
    const parts = typeof key === 'string' && positionsOf(fields, key).length === 0 ? key.split('.') : [];
    const isPath = parts.length > 1 && positionsOf(fields, parts[0]).length > 0;
    return isPath ? resolveColumn(fields, parts) : [findField(fields, key)];
  }
  let level = fields;
  return key.map((name, depth) => {
    const position = findField(level, name, depth ? ` in ${quote(key.slice(0, depth).join('.'))}` : '');
    const { type } = level[position];
    level = type.kind === 'struct' ? type.children : [];
    return position;
  });
}

/** The field at a path through structs, if there is one. */
export function fieldAt(fields: readonly Field[], [position, ...below]: ColumnPath): Field | undefined {
  const field: Field | undefined = fields[position];
  if (below.length === 0) return field;
  return field?.type.kind === 'struct' ? fieldAt(field.type.children, below) : undefined;
}

/** As in `user.address.city`. */
export const nameAt = (fields: readonly Field[], path: ColumnPath): string =>
  path.map((_, depth) => fieldAt(fields, path.slice(0, depth + 1))?.name).join('.');
