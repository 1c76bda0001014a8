// What the parts of a builder share.
import { describe } from '../arguments.js';
import { allocate, viewOf } from '../bytes.js';
import { type ColumnData, NO_BYTES } from '../columns/data.js';
import { newOffsets } from '../compute/builders.js';
import { OverflowError } from '../compute/overflow.js';
import { type ArrowErrorCode, arrowError, printable, quote } from '../errors.js';
import type { DataType, Field, TypedArray } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { Value } from '../values/value.js';

/** The buffers of one layout while they are filled. Rows come in order, each through `put` or `pad`. */
export interface Appender {
  /** Stores a value that is not null, or throws a `Misfit`. */
  put(value: unknown, row: number): void;
  /** Stores a typed array from this row on in one copy, or says that its elements need converting. */
  putArray?(values: TypedArray, row: number): boolean;
  /** Stores a zero or an empty value, for a row that is null or lies under a null. */
  pad(row: number, isNull: boolean): void;
  /** Gives the rows so far, and starts again from row 0. */
  finish(length: number, validity: Uint8Array | undefined): ColumnData;
}

/** Makes the column of one field, a cell at a time. */
export interface Builder {
  readonly length: number;
  append(value: unknown): void;
  appendAll(values: ArrayLike<unknown>): void;
  /** Adds a row that lies under a null. It is null too where its field allows that, or where `isNull` insists. */
  pad(isNull?: boolean): void;
  finish(): ColumnData;
}

/** What all the builders of a batch share. */
export interface BatchProgress {
  /** Set by the first batch, after which no type may change. */
  isSettled: boolean;
  /** About how much the batch holds so far. */
  bytes: number;
}

/** What an appender of a nested type needs from its builder. */
export interface Nesting {
  readonly progress: BatchProgress;
  /** That of the children. The columns of a batch are at 1. */
  readonly depth: number;
  /** Without a field, the child's type follows from its values. */
  child(field: Field | undefined): Builder;
}

/** A value that cannot be stored. It is no `Error`, since a union tries its members in turn and a stack is costly. */
export class Misfit {
  readonly code: ArrowErrorCode;
  readonly reason: string;
  /** The column and the members of structs that lead to the value. */
  readonly path: string[] = [];
  /** The row of the batch, for a fault that shows only once all the rows are there. */
  row: number | undefined;

  constructor(code: ArrowErrorCode, reason: string) {
    this.code = code;
    this.reason = reason;
  }
}

/** A `Misfit` as the error that users see. Other errors pass through. */
export function misfitAt(row: number | undefined, error: unknown): unknown {
  if (!(error instanceof Misfit)) return error;
  const place = row === undefined ? [] : [`row ${row}`];
  const [column, ...members] = error.path;
  if (column !== undefined) place.push(`column ${quote(column)}`);
  if (members.length > 0) place.push(`member ${quote(members.join('.'))}`);
  return arrowError(error.code, error.reason, undefined, [place.join(', ')]);
}

const FEWER_ROWS = 'make smaller batches, or name a large type in types';

/** A failure inside the column or member of this name. */
export function inMember(name: string, error: unknown): unknown {
  const misfit = error instanceof OverflowError ? new Misfit(error.code, `${error.message}; ${FEWER_ROWS}`) : error;
  if (misfit instanceof Misfit) misfit.path.unshift(name);
  return misfit;
}

export function show(value: unknown): string {
  if (value instanceof Date) return `the Date ${value.toJSON()}`;
  if (!(value instanceof Value)) return printable(describe(value));
  // A Timestamp has no text where its zone is unknown.
  return `the ${value.constructor.name} ${'timezone' in value && value.timezone ? 'with a zone' : value}`;
}

export const showType = (type: DataType): string => printable(formatType(type));

export function wrongKind(value: unknown, type: DataType, expected: string): Misfit {
  const reason = `${showType(type)} takes ${expected}, not ${show(value)}`;
  return new Misfit('SCHEMA_MISMATCH', `${reason}; convert the value, or name another type in types`);
}

export function doesNotFit(value: unknown, type: DataType, remedy = 'change the value'): Misfit {
  const reason = `${show(value)} does not fit ${showType(type)}`;
  return new Misfit('OUT_OF_RANGE', `${reason}; ${remedy}, or name a type that holds it in types`);
}

const NO_VIEW = /* @__PURE__ */ viewOf(NO_BYTES);

/** Zeroed memory that doubles as it fills. */
export class GrowingBytes {
  bytes = NO_BYTES;
  #view = NO_VIEW;
  #capacity = 0;
  /** The next batch will likely be as large as the last. */
  #least = 64;

  /** A view of at least `size` bytes. */
  reserve(size: number): DataView {
    if (size > this.#capacity) this.#grow(size);
    return this.#view;
  }

  /** Gives up the first `size` bytes, and is empty again. */
  take(size: number): Uint8Array {
    this.reserve(size);
    const taken = this.bytes.subarray(0, size);
    this.#least = Math.max(64, size + (size >>> 4));
    [this.bytes, this.#view, this.#capacity] = [NO_BYTES, NO_VIEW, 0];
    return taken;
  }

  #grow(size: number): void {
    this.#capacity = Math.max(size, this.#least, Math.min(2 * this.#capacity, this.#capacity + 2 ** 29));
    const bytes = allocate(this.#capacity);
    bytes.set(this.bytes);
    this.bytes = bytes;
    this.#view = viewOf(bytes);
  }
}

/** The offsets of strings or lists, noted as each row ends. */
export class GrowingOffsets {
  /** The end of the last row. */
  end = 0;
  readonly #ends = new GrowingBytes();

  add(row: number, size: number): void {
    this.end += size;
    this.#ends.reserve(8 * row + 16).setFloat64(8 * row + 8, this.end, true);
  }

  /** Gives the column its offsets, and is empty again. */
  moveTo(column: ColumnData): ColumnData {
    const count = column.length + 1;
    column.offsets = newOffsets(column, count, this.end);
    column.offsets.set(new Float64Array(this.#ends.take(8 * count).buffer, 0, count));
    this.end = 0;
    return column;
  }
}
