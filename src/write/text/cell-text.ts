import type { ColumnData } from '../../columns/data.js';
import type { Field } from '../../types/data-type.js';
import { jsonStyle, nestedJson } from './json-text.js';
import { printCells } from './print-cells.js';
import { type Printer, scalarText } from './scalar-text.js';

/** Prints the rows that have a value: text as it is, binary as base64, and nested values as JSON. */
export function valueText(column: ColumnData, field: Field): Printer {
  return nestedJson(column, jsonStyle()) ?? scalarText(column, field);
}

/** Prints the cells of a validated column, with no quoting or escaping. A null cell gives null. */
export function cellText(column: ColumnData, field: Field): (row: number) => string | null {
  return printCells(column, field, { nullText: null, values: valueText });
}
