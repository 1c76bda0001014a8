// Writes filters for the page's box. A name or a value from the input is always quoted, and so stays a name or a value.
import { isDeepStrictEqual } from 'node:util';
import { type Column, cellFormatter, type Field, parseFilter } from '../../node.js';
import { extensionName, isBinary, isFloat, isInteger, isNested, valueType } from '../types.js';

const LONGEST_LITERAL = 2000;

export const columnInFilter = (name: string): string =>
  /^(?!not$)[a-z_]\w*$/i.test(name) ? name : `"${name.replaceAll('"', '""')}"`;

/** A cell as a filter spells it. Undefined for a null, and for a cell that is nested or too long. */
export function literalOf(field: Field, column: Column, row: number): string | undefined {
  const [type, extension] = [valueType(field.type), extensionName(field)];
  if (!column.isValid(row) || isNested(type)) return undefined;
  let text = '';
  for (const piece of cellFormatter(column)(row)) {
    text += piece;
    if (text.length > LONGEST_LITERAL) return undefined;
  }
  if (isBinary(type) && extension !== 'arrow.uuid') return `x'${Buffer.from(text, 'base64').toString('hex')}'`;
  const isMonths = type.kind === 'interval' && type.unit === 'yearMonth';
  const isBare = isInteger(type) || isFloat(type) || type.kind === 'decimal' || type.kind === 'bool' || isMonths;
  return isBare ? text : `'${text.replaceAll("'", "''")}'`;
}

/** The text of a filter that also needs `condition`, or undefined where the box could hold none that is exact. */
export function narrowed(where: string, condition: string): string | undefined {
  // The box has one line, and the two forms of a filter do not mix. JSON escapes line breaks, but lacks some values.
  if (!/[\r\n]/.test(condition) && !where.trimStart().startsWith('{')) {
    if (!where || where === condition) return condition;
    return `${/\bor\b|\dor/i.test(where) ? `(${where})` : where} and ${condition}`;
  }
  const filter = where ? { $and: [parseFilter(where), parseFilter(condition)] } : parseFilter(condition);
  const json = JSON.stringify(filter, (_, value) => (typeof value === 'bigint' ? null : value));
  return isDeepStrictEqual(parseFilter(json), filter) ? json : undefined;
}
