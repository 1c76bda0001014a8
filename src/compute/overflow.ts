import { ArrowError } from '../errors.js';

/** What is too narrow: a part of a type, or the `size` that one column of a batch may take. */
export type NarrowPart = 'values' | 'offsets' | 'runEnds' | 'indices' | 'size';

interface OverflowDetails {
  readonly places?: readonly string[];
  readonly fittingShare?: number;
}

/** Some rows do not fit a column. Users see an `OUT_OF_RANGE`; a caller that has a remedy goes by `narrow`. */
export class OverflowError extends ArrowError {
  readonly narrow: NarrowPart;
  /** The share of the rows, from the first, that is worth trying next. It is a half where nothing better is known. */
  declare readonly fittingShare: number;

  constructor(narrow: NarrowPart, reason: string, { places = [], fittingShare = 1 / 2 }: OverflowDetails = {}) {
    super('OUT_OF_RANGE', [...places, reason].join(': '));
    this.narrow = narrow;
    Object.defineProperties(this, { parts: { value: { places, reason } }, fittingShare: { value: fittingShare } });
  }
}

/** Whether the failure is an overflow that fewer rows may avoid. A value that its type cannot hold never fits. */
export function fewerRowsMayFit(error: unknown): error is OverflowError {
  return error instanceof OverflowError && error.narrow !== 'values';
}

/** The rows take more memory than one column of a batch may. */
export function tooLarge(fittingShare: number): OverflowError {
  return new OverflowError('size', 'these rows are too large for one batch', { fittingShare });
}
