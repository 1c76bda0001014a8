import { setBit } from '../columns/bitmap.js';
import type { ColumnData } from '../columns/data.js';
import { nullData } from '../compute/null-data.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { type DataType, type Field, makeField, type TypedArray, valueType } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import {
  type Appender,
  type BatchProgress,
  type Builder,
  GrowingBytes,
  Misfit,
  type Nesting,
  show,
  wrongKind,
} from './appender.js';
import { bytesAppender } from './bytes-appender.js';
import { fixedAppender } from './fixed-appenders.js';
import { elementType, kindOf, scalarType } from './kinds.js';
import { encodedAppender, listAppender, mapAppender, unionAppender } from './nested-appenders.js';
import { structAppender } from './struct-appender.js';

const NULL_TYPE: DataType = { kind: 'null' };

export function nestingAt(depth: number, progress: BatchProgress): Nesting {
  return { progress, depth, child: (field) => new ColumnBuilder(field, depth, progress) };
}

/** Keeps the nulls of a column, and leaves its values to an appender. Without a field, the first value chooses that appender. */
class ColumnBuilder implements Builder {
  length = 0;
  readonly #field: Field | undefined;
  readonly #depth: number;
  readonly #progress: BatchProgress;
  #appender: Appender | undefined;
  /** Where the type is inferred, the kind of the first value, which all the others must have. */
  #kind: string | undefined;
  /** A set bit for each null, so that a column without any costs nothing. */
  readonly #nulls = new GrowingBytes();
  #hasNulls = false;

  constructor(field: Field | undefined, depth: number, progress: BatchProgress) {
    this.#field = field;
    this.#depth = depth;
    this.#progress = progress;
    this.#appender = field && appenderOf(field, nestingAt(depth + 1, progress));
  }

  append(value: unknown): void {
    if (value === null || value === undefined) {
      if (this.#field && !takesNull(this.#field)) {
        throw new Misfit('SCHEMA_MISMATCH', 'it is null or missing, but its field is not null; make that nullable');
      }
      this.pad(true);
      return;
    }
    if (this.#field === undefined && kindOf(value) !== this.#kind) this.#infer(value);
    (this.#appender as Appender).put(value, this.length++);
  }

  appendAll(values: ArrayLike<unknown>): void {
    const isCopied =
      ArrayBuffer.isView(values) && this.#field && this.#appender?.putArray?.(values as TypedArray, this.length);
    if (isCopied) this.length += values.length;
    else for (let i = 0; i < values.length; i++) this.append(values[i]);
  }

  pad(isNull = false): void {
    const row = this.length++;
    const makesNull = isNull || this.#field?.nullable !== false;
    this.#appender?.pad(row, makesNull);
    if (!makesNull) return;
    this.#nulls.reserve((row >>> 3) + 1);
    setBit(this.#nulls.bytes, row);
    this.#hasNulls = true;
  }

  finish(): ColumnData {
    const { length } = this;
    const validity = this.#hasNulls ? this.#nulls.take(Math.ceil(length / 8)).map((nulls) => ~nulls) : undefined;
    if (validity && length % 8) validity[length >>> 3] &= 2 ** (length % 8) - 1;
    this.length = 0;
    this.#hasNulls = false;
    return this.#appender?.finish(length, validity) ?? nullData(NULL_TYPE, length);
  }

  #infer(value: unknown): void {
    if (this.#kind || this.#progress.isSettled) {
      const reason = this.#kind
        ? `follows values of another kind (${this.#kind}); convert it, or name a type that takes both in types`
        : "follows a first batch that had only nulls here, which fixed the schema; name the column's type in types";
      throw new Misfit('SCHEMA_MISMATCH', `${show(value)} ${reason}`);
    }
    if (this.#depth >= DEFAULT_LIMITS.depth) {
      const reason = `the value nests ${DEFAULT_LIMITS.depth} deep, so it may hold itself; leave the cycle out`;
      throw new Misfit('LIMIT_EXCEEDED', reason);
    }
    this.#kind = kindOf(value);
    // The keys and values of a map lie inside its entries.
    this.#appender = inferredAppender(value, nestingAt(this.#depth + (this.#kind === 'Map' ? 2 : 1), this.#progress));
    for (let row = 0; row < this.length; row++) this.#appender.pad(row, true);
  }
}

/** The nulls of a union are those of its members. */
function takesNull({ nullable, type }: Field): boolean {
  if (nullable) return true;
  const values = valueType(type);
  return values.kind === 'null' || (values.kind === 'union' && values.children.some(takesNull));
}

function inferredAppender(value: unknown, nesting: Nesting): Appender {
  const scalar = scalarType(value);
  if (scalar) return appenderOf(makeField('', scalar), nesting);
  const element = elementType(value);
  if (element) return listAppender({ kind: 'list', child: makeField('item', element) }, nesting);
  switch (kindOf(value)) {
    case 'Array':
      return listAppender(undefined, nesting);
    case 'Map':
      return mapAppender(undefined, nesting);
    case 'Object':
      return structAppender(undefined, nesting);
    default:
      throw new Misfit('SCHEMA_MISMATCH', `${show(value)} has no Arrow type; convert it, or leave it out`);
  }
}

function appenderOf(field: Field, nesting: Nesting): Appender {
  const { type } = field;
  switch (type.kind) {
    case 'null':
      return {
        put(value) {
          throw wrongKind(value, type, 'only null');
        },
        pad() {},
        finish: (length) => nullData(type, length),
      };
    case 'struct':
      return structAppender(type, nesting);
    case 'map':
      return mapAppender(type, nesting);
    case 'union':
      return unionAppender(type, nesting);
    case 'dictionary':
    case 'runEndEncoded':
      return encodedAppender(field, nesting);
    default:
      if ('child' in type) return listAppender(type, nesting);
      return /^(bytes|view)$/.test(layoutOf(type).family)
        ? bytesAppender(type, nesting.progress)
        : fixedAppender(field);
  }
}
