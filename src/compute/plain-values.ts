// Columns without the layers around their values: the structs above a member, and dictionaries and runs.
import { emptyBitmap, setBit } from '../columns/bitmap.js';
import { bytesOf, type ColumnData, hasValue } from '../columns/data.js';
import { Dictionary } from '../columns/dictionary.js';
import { spansOfRows } from '../columns/pick-spans.js';
import type { ColumnPath } from '../types/column-path.js';
import { childFields, type DataType, type Field, valueType, withChildFields } from '../types/data-type.js';
import { columnLike, withParts } from './builders.js';
import { convert } from './cast.js';
import { isSameLayout } from './common-layout.js';
import { gather } from './gather.js';
import { firstRows } from './stored-values.js';

/** The field with no dictionary or run in it, at any depth. */
export function plainField(field: Field): Field {
  // It is the child of a run-end column whose metadata speaks of the values.
  if (field.type.kind === 'runEndEncoded') return plainField({ ...field.type.values, name: field.name });
  const type = valueType(field.type);
  return { ...field, type: withChildFields(type, childFields(type).map(plainField)) };
}

export const inLayout = (column: ColumnData, type: DataType): ColumnData =>
  isSameLayout(column.type, type) ? column : convert(column, type);

/** A copy of some rows, in a plain type that holds them. */
export const plainCopy = (column: ColumnData, rows: ArrayLike<number>, type: DataType): ColumnData =>
  inLayout(gather([{ column, spans: spansOfRows(rows) }]), type);

/** A column whose row `i` is the row `indices[i]` of `values`, and which has the nulls of `source`. */
export function indexedColumn(source: ColumnData, indices: Int32Array | Uint32Array, values: ColumnData): ColumnData {
  const type: DataType = {
    kind: 'dictionary',
    id: 0,
    indexType: { kind: 'int32' },
    valueType: values.type,
    ordered: false,
  };
  return columnLike(source, type, { values: bytesOf(indices), dictionary: new Dictionary(values) });
}

/** The column at a path through structs. It is null wherever a struct above it is. */
export function columnAt(columns: readonly ColumnData[], [position, ...members]: ColumnPath): ColumnData {
  return members.reduce((struct, member) => withNullsOf(struct, struct.children[member]), columns[position]);
}

function withNullsOf(struct: ColumnData, member: ColumnData): ColumnData {
  if (!struct.validity || member.type.kind === 'null') return member;
  // Runs and unions have no bitmap of their own.
  if (member.layout.buffers[0]?.role !== 'validity') return indexedColumn(struct, firstRows(struct.length), member);
  const validity = emptyBitmap(member.bitOffset + member.length);
  for (let row = 0; row < member.length; row++) {
    if (hasValue(struct, row) && hasValue(member, row)) setBit(validity, member.bitOffset + row);
  }
  return withParts(member, { validity, statedNulls: -1 });
}
