// Compares the text of a partition column, such as `hour=08` or `day=2024-01-31`, by the values that it spells.
// All the column's texts are known, so such a comparison becomes a list of the texts that pass it.

import { parseFloatText } from '../compute/constants.js';
import { type DataType, makeField } from '../types/data-type.js';
import { type Domain, decimalKey, domainOf } from './keys.js';
import { EQUAL, GREATER, LESS, type Point } from './predicate.js';

/** What a dataset knows of a text column that only its folders give. */
export interface FolderValues {
  readonly texts: ReadonlySet<string>;
  /** The type whose values all the texts spell, if there is one. */
  readonly parsedType: DataType | undefined;
}

type ValueKey = Point | number;

/** One way to compare texts with operands. */
interface TextScale {
  readonly expected: string;
  ofText(text: string): ValueKey;
  /** Undefined for an operand that is not on this scale. */
  ofOperand(operand: unknown): ValueKey | undefined;
}

const domainFor = (type: DataType): Domain => domainOf(makeField('', type));

/** `asOperand` turns a folder's text into an operand of the type. */
function scaleOf(type: DataType, asOperand = (text: string): unknown => text): TextScale {
  const { expected, keyOf } = domainFor(type);
  const ofOperand = keyOf as TextScale['ofOperand'];
  return { expected, ofOperand, ofText: (text) => ofOperand(asOperand(text)) as ValueKey };
}

const WALL_CLOCK: DataType = { kind: 'timestamp', unit: 'ns', timezone: null };
const INSTANT: DataType = { ...WALL_CLOCK, timezone: 'UTC' };

function scalesOf({ texts, parsedType }: FolderValues): TextScale[] {
  // Digits that no type holds take numbers too, and so do those of a split that names no parsed types.
  const type = parsedType ?? ([...texts].every((text) => /^-?\d+$/.test(text)) ? { kind: 'int64' } : undefined);
  switch (type?.kind) {
    case 'bool':
      return [scaleOf(type, (text) => /true/i.test(text))];
    case 'int64':
      return [scaleOf(type, BigInt)];
    case 'float64':
      return [scaleOf(type, parseFloatText)];
    case 'decimal':
      return [
        {
          ...scaleOf(type),
          ofOperand: (operand) => (typeof operand === 'string' ? undefined : decimalKey(operand, type.scale)),
        },
      ];
    case 'time':
      return [scaleOf(type)];
    case 'date32':
      return [scaleOf(WALL_CLOCK), scaleOf(INSTANT, (text) => `${text}T00:00Z`)];
    case 'timestamp':
      // An operand with no offset is compared with the clock that the folder's name shows.
      return type.timezone
        ? [scaleOf(INSTANT), scaleOf(WALL_CLOCK, (text) => text.replace(/(Z|[+-][\d:]+)$/i, ''))]
        : [scaleOf(WALL_CLOCK)];
    default:
      return [];
  }
}

/** Equal keys have equal names. No cell equals an inexact point. */
const nameOf = (key: ValueKey): unknown => (typeof key === 'number' ? key : key.exact ? key.floor : undefined);

const isAbove = (cell: ValueKey, key: ValueKey): boolean =>
  typeof cell === 'number' ? cell > (key as number) || Number.isNaN(cell) : cell.floor > (key as Point).floor;

export interface ValueComparisons {
  /** For each scale that some operands are on, the texts that pass the comparison with those. */
  readonly passing: string[][];
  /** The operands that are to be compared as text. */
  readonly others: readonly unknown[];
}

/** `accepts` and `operands` are as a comparison's. `refuse` makes the error for an operand that suits no scale. */
export function compareByValue(
  values: FolderValues,
  operands: readonly unknown[],
  accepts: number,
  refuse: (operand: unknown, expected: string) => Error,
): ValueComparisons {
  const scales = scalesOf(values);
  const passing: string[][] = [];
  let others = operands;
  for (const { ofText, ofOperand } of scales) {
    const keys = others.flatMap((operand) => ofOperand(operand) ?? []);
    if (keys.length === 0) continue;
    others = others.filter((operand) => ofOperand(operand) === undefined);
    const names = new Set(keys.map(nameOf));
    const outcomeOf = (cell: ValueKey): number =>
      names.has(nameOf(cell)) ? EQUAL : isAbove(cell, keys[0]) ? GREATER : LESS;
    passing.push([...values.texts].filter((text) => outcomeOf(ofText(text)) & accepts));
  }
  const isInstant = (operand: unknown): boolean =>
    values.parsedType?.kind === 'timestamp' && domainFor(INSTANT).keyOf(operand) !== undefined;
  for (const operand of scales.length > 0 ? others : []) {
    if (typeof operand !== 'string' || isInstant(operand)) throw refuse(operand, scales[0].expected);
  }
  return { passing, others };
}
