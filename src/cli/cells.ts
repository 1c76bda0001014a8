// Cells as text, for the table in the terminal and the one in the viewer.

import { classNames, extensionName, featuresOf, isFloat, isInteger, valueType, withGeometry } from '../api/inner.js';
import { type Field, formatType, type Schema } from '../index.js';

export { cellRows } from '../api/inner.js';

export type Cell = string | null;

export interface Heading {
  readonly name: string;
  /** What the values mean where the file says so, and else how they are stored. */
  readonly type: string;
  readonly hasMeaning: boolean;
  readonly numeric: boolean;
}

export function headingsOf(schema: Schema): Heading[] {
  const features = featuresOf(schema);
  return withGeometry(schema).map((field, i) => {
    const meaning = extensionName(field) || (classNames(field, features[i]) && 'ClassLabel');
    return {
      name: field.name,
      type: meaning ?? shortType(field),
      hasMeaning: !!meaning,
      numeric: !meaning && isNumeric(field),
    };
  });
}

function isNumeric(field: Field): boolean {
  const type = valueType(field.type);
  return isInteger(type) || isFloat(type) || type.kind === 'decimal';
}

/** A type in few enough letters to head a column; `longbow schema` has it in full. */
export function shortType(field: Field): string {
  return formatType(valueType(field.type)).replace(/<.*|, tz=.*(?=]$)/s, '');
}
