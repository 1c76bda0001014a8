// Cells as text, for the table in the terminal and the one in the viewer.

import { isFloat, isInteger, valueType } from '../api/inner.js';
import { type Field, formatType } from '../index.js';

export { cellRows } from '../api/inner.js';

export type Cell = string | null;

export function isNumeric(field: Field): boolean {
  const type = valueType(field.type);
  return isInteger(type) || isFloat(type) || type.kind === 'decimal';
}

/** A type in few enough letters to head a column; `longbow schema` has it in full. */
export function shortType(field: Field): string {
  return formatType(valueType(field.type)).replace(/<.*|, tz=.*(?=]$)/s, '');
}
