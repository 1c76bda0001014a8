// Which columns get statistics and Bloom filters.

import { orderOf } from '../../compute/bounds.js';
import { ArrowError, hint, invalidArgument, quote } from '../../errors.js';
import { type ColumnKey, type ColumnPath, fieldAt, resolveColumn } from '../../types/column-path.js';
import { type DataType, type Field, valueType } from '../../types/data-type.js';
import { formatType } from '../../types/format-type.js';
import type { IndexOptions } from '../options.js';

export interface ChosenColumn {
  readonly path: ColumnPath;
  readonly hasBloom: boolean;
}

function orderedLeaves({ type }: Field, path: ColumnPath): ColumnPath[] {
  if (type.kind === 'struct') return type.children.flatMap((child, i) => orderedLeaves(child, [...path, i]));
  return orderOf(valueType(type)) ? [path] : [];
}

const hasNoOrder = (type: DataType): boolean =>
  type.kind !== 'null' && orderedLeaves({ type } as Field, []).length === 0;

/** Refuses a name that is no column, or whose column an index can say nothing of. */
export function checkIndexColumns(fields: readonly Field[], options: IndexOptions): void {
  for (const option of ['columns', 'bloom'] as const) {
    for (const key of options[option] ?? []) {
      const { name, type } = fieldAt(fields, resolveColumn(fields, key)) as Field;
      if (hasNoOrder(type)) {
        throw invalidArgument([hint(option), ` names ${quote(name)}, but ${quote(formatType(type))} has no order`]);
      }
    }
  }
}

/** A struct stands for its members. What these fields lack is left out, since other files of a folder may have it. */
export function chooseIndexColumns(fields: readonly Field[], { columns, bloom = [] }: IndexOptions): ChosenColumn[] {
  const leavesOf = (key: ColumnKey): string[] => {
    try {
      const path = resolveColumn(fields, key);
      return orderedLeaves(fieldAt(fields, path) as Field, path).map(String);
    } catch (error) {
      if (error instanceof ArrowError) return [];
      throw error;
    }
  };
  const bloomed = new Set(bloom.flatMap(leavesOf));
  const named = columns && new Set(columns.flatMap(leavesOf));
  return fields
    .flatMap((field, position) => orderedLeaves(field, [position]))
    .map((path) => ({ path, hasBloom: bloomed.has(`${path}`) }))
    .filter(({ path, hasBloom }) => hasBloom || !named || named.has(`${path}`));
}
