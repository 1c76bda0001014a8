// Cells as JSON, in the shapes of `values: 'exact'`.
import type { ColumnData } from '../../columns/data.js';
import { childFields, type Field, isFloat, isInteger, isText, uniqueNames } from '../../types/data-type.js';
import { childRowsPerRow } from '../../types/layout.js';
import { joined } from './pieces.js';
import { printCells, type Style } from './print-cells.js';
import { floatReader, floatText, type Printer, scalarText } from './scalar-text.js';

export interface JsonOptions {
  readonly int64?: 'number' | 'string';
  readonly float32?: 'shortest';
  readonly tagUnions?: boolean;
  /** Prints the rows that have a value, of the columns at any depth that are not printed as they are stored. */
  special?(column: ColumnData, field: Field): Printer | undefined;
}

export type JsonStyle = Style<string> & Pick<JsonOptions, 'float32'>;

export function jsonStyle({ int64, float32, tagUnions, special }: JsonOptions = {}): JsonStyle {
  const style: JsonStyle = {
    nullText: 'null',
    float32,
    tagUnions,
    values: (column, field) =>
      special?.(column, field) ?? nestedJson(column, style) ?? scalarJson(column, field, { int64, float32 }),
  };
  return style;
}

/** Prints the rows that have a value: text as it is, binary as base64, and nested values as JSON. */
export function valueText(column: ColumnData, field: Field, json: JsonStyle): Printer {
  return nestedJson(column, json) ?? scalarText(column, field, json.float32);
}

export function objectJson(columns: readonly ColumnData[], fields: readonly Field[], style: Style<string>): Printer {
  const keys = uniqueNames(fields).map((name, i) => `${i ? ',' : ''}${JSON.stringify(name)}:`);
  const members = columns.map((column, i) => printCells(column, fields[i], style));
  return (row) => {
    let text = '{';
    for (let i = 0; i < members.length; i++) text += keys[i] + members[i](row);
    return `${text}}`;
  };
}

/** Prints the rows that have a value of a list, struct or map column. Other columns give undefined. */
function nestedJson(column: ColumnData, style: Style<string>): Printer | undefined {
  const { type, layout, offsets, sizes, children } = column;
  if (type.kind === 'struct') return objectJson(children, type.children, style);
  if (!('child' in type)) return undefined;
  const item = type.kind === 'map' ? pairJson(children[0], style) : printCells(children[0], type.child, style);
  if (layout.family === 'list') return (row) => arrayJson(item, offsets[row], offsets[row + 1]);
  if (layout.family === 'listView') return (row) => arrayJson(item, offsets[row], offsets[row] + sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => arrayJson(item, row * size, (row + 1) * size);
}

export function pairJson({ type, children }: ColumnData, style: Style<string>): Printer {
  const [key, value] = childFields(type).map((field, i) => printCells(children[i], field, style));
  return (row) => `[${key(row)},${value(row)}]`;
}

function arrayJson(item: Printer, start: number, end: number): string {
  return `[${joined(item, start, end)}]`;
}

function scalarJson(column: ColumnData, field: Field, { int64, float32 }: JsonOptions): Printer {
  const { type, layout } = column;
  if (isFloat(type)) {
    const read = floatReader(column, float32);
    return (row) => {
      const value = read(row);
      return Number.isFinite(value) ? floatText(value) : `"${value}"`;
    };
  }
  const print = scalarText(column, field);
  if (isText(type)) return (row) => JSON.stringify(print(row));
  const isBare = isInteger(type)
    ? !(int64 === 'string' && layout.width >= 8)
    : type.kind === 'bool' || (type.kind === 'interval' && type.unit === 'yearMonth');
  return isBare ? print : (row) => `"${print(row)}"`;
}
