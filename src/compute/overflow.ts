import { ArrowError } from '../errors.js';

/** The part of a type that is too narrow. Fewer rows may fit any of them but the values. */
export type NarrowPart = 'values' | 'offsets' | 'runEnds' | 'indices';

/** A column does not fit a type. Users see an `OUT_OF_RANGE`; a caller with a remedy goes by `part`. */
export class Overflow extends ArrowError {
  readonly part: NarrowPart;

  constructor(part: NarrowPart, message: string) {
    super('OUT_OF_RANGE', message);
    this.part = part;
  }
}
