// Numbers as operands of a partition column that stays text, such as `hour=08`.

import { makeField } from '../types/data-type.js';
import { domainOf } from './keys.js';
import { EQUAL, GREATER, LESS, type Point } from './predicate.js';

export const isNumber = (operand: unknown): operand is number | bigint =>
  typeof operand === 'number' || typeof operand === 'bigint';

/**
 * All the column's texts are known, so a comparison with numbers is a list of those that pass it. `accepts` and
 * `numbers` are as a comparison's. Undefined where some text is not a whole number.
 */
export function textsThatPass(
  texts: ReadonlySet<string>,
  numbers: readonly (number | bigint)[],
  accepts: number,
): string[] | undefined {
  if (![...texts].every((text) => /^-?\d+$/.test(text))) return undefined;
  const { keyOf } = domainOf(makeField('', { kind: 'int64' }));
  const points = numbers.map((number) => keyOf(number) as Point);
  const wholes = new Set(points.flatMap(({ floor, exact }) => (exact ? floor : [])));
  const outcomeOf = (cell: bigint): number => (wholes.has(cell) ? EQUAL : cell > points[0].floor ? GREATER : LESS);
  return [...texts].filter((text) => outcomeOf(BigInt(text)) & accepts);
}
