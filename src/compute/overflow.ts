import { ArrowError } from '../errors.js';

/** The part of a type that is too narrow. Fewer rows may fit any of them but the values. */
export type NarrowPart = 'values' | 'offsets' | 'runEnds' | 'indices';

/** A column does not fit a type. Users see an `OUT_OF_RANGE`; a caller with a remedy goes by `narrow`. */
export class OverflowError extends ArrowError {
  readonly narrow: NarrowPart;

  constructor(narrow: NarrowPart, reason: string, places: readonly string[] = []) {
    super('OUT_OF_RANGE', [...places, reason].join(': '));
    this.narrow = narrow;
    Object.defineProperty(this, 'parts', { value: { places, reason } });
  }
}
