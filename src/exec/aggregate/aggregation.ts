// What the aggregate operator is asked for, once a query has been checked against a schema.
import type { Accumulator } from '../../compute/accumulators/accumulator.js';
import { Count, RowCount } from '../../compute/accumulators/count.js';
import { CountDistinct } from '../../compute/accumulators/distinct.js';
import { type End, type Extreme, extremeOf } from '../../compute/accumulators/extreme.js';
import { ParsedExtreme } from '../../compute/accumulators/parsed-extreme.js';
import { Mean, Sum, sumType } from '../../compute/accumulators/sum.js';
import { parserOf } from '../../compute/constants.js';
import type { KeyColumn } from '../../compute/row-keys.js';
import type { TimeBucket } from '../../compute/time-buckets.js';
import { isBool8 } from '../../filter/keys.js';
import type { Pacer } from '../../runtime/pace.js';
import type { ColumnPath } from '../../types/column-path.js';
import type { DataType, Field, Schema } from '../../types/data-type.js';
import type { OrderColumn } from '../select/selection.js';

export const MEASURE_KINDS = ['count', 'countDistinct', 'sum', 'mean', 'min', 'max'] as const;
export type MeasureKind = (typeof MEASURE_KINDS)[number];

/** A column of the operator's input. */
export interface Operand {
  readonly path: ColumnPath;
  /** Without its dictionaries and runs. */
  readonly field: Field;
  /** Where it is text that is compared by the values that it spells: their type. */
  readonly parsedType?: DataType | undefined;
  /** Such text is replaced by its values, to be summed or put in buckets. `field` then has their type. */
  readonly isParsedFirst?: boolean;
}

export interface GroupKey extends Operand {
  readonly bucket?: number | TimeBucket | undefined;
  /** In the output. */
  readonly output: Field;
}

/** One computed column. A count of rows has no operand. */
export interface Measure {
  readonly name: string;
  readonly kind: MeasureKind;
  readonly operand?: Operand | undefined;
}

export interface Aggregation {
  readonly keys: readonly GroupKey[];
  readonly measures: readonly Measure[];
  /** Whether the input is partial results, which have the keys and then a state for each measure. */
  readonly isMerge?: boolean;
  /** Whether the output has states in place of results. */
  readonly isPartial: boolean;
  /** Of the output. */
  readonly schema: Schema;
  /** By columns of the output. Groups that tie are in the order of their keys. */
  readonly order: readonly OrderColumn[];
  /** The groups from `offset` up to `end` are the output. */
  readonly offset: number;
  readonly end: number;
}

export function accumulatorOf(
  { kind, operand }: Measure,
  { keys, isPartial }: Pick<Aggregation, 'keys' | 'isPartial'>,
  pacer: Pacer,
): Accumulator {
  if (!operand) return new RowCount(pacer);
  const { field } = operand;
  switch (kind) {
    case 'count':
      return new Count(pacer);
    case 'countDistinct':
      return new CountDistinct(field, keyColumnOf(operand), keys.length > 0, isPartial, pacer);
    case 'sum':
    case 'mean':
      return new (kind === 'sum' ? Sum : Mean)(sumType(field.type) as DataType, isBool8(field), pacer);
    case 'min':
    case 'max':
      return extremeFor(kind, operand, pacer);
  }
}

export const keyColumnOf = ({ field, parsedType }: Omit<Operand, 'path'>): KeyColumn => ({
  depth: 0,
  descending: false,
  isBool8: isBool8(field),
  parse: parserOf(parsedType),
});

export const extremeFor = (end: End, { field, parsedType }: Omit<Operand, 'path'>, pacer: Pacer): Extreme =>
  parsedType
    ? new ParsedExtreme(end, field.type, parsedType, pacer)
    : extremeOf(end, field.type, isBool8(field), pacer);
