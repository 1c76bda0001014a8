// The writers of values of a fixed width, other than binary ones. Every stored digit is printed.

import { getBit } from '../../columns/bitmap.js';
import type { CellReader } from '../../columns/data.js';
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { EXACT } from '../../columns/modes.js';
import { scalarReader } from '../../columns/scalars.js';
import type { CellRecipe } from '../../kernels/print.js';
import { extensionName, type Field, isFloat, isInteger } from '../../types/data-type.js';
import { halfToNumber } from '../../values/float16.js';
import { writeFloat, writeInteger } from './digits.js';
import { shortestFloat32 } from './float32.js';
import type { TextStyle } from './style.js';
import { type Literal, type TextBuffer, textsOf, type ValueWriter } from './text-buffer.js';
import { DateWriter, date64Reader, TimestampWriter } from './write-times.js';

export function scalarWriter(column: ColumnData, field: Field, style: TextStyle): ValueWriter {
  const { type, layout } = column;
  const quote = style.isJson ? '"' : '';
  const extension = extensionName(field);
  if (type.kind === 'bool') return new BoolWriter(column, style);
  if (type.kind === 'timestamp') return new TimestampWriter(column, type, quote, style.literalOf);
  if (type.kind === 'date32') return new DateWriter(column, quote);
  if (type.kind === 'date64') return new ToStringWriter(date64Reader(column), quote);
  if (isFloat(type)) return new FloatWriter(column, quote, style);
  const isNumber = isInteger(type)
    ? !(style.int64 === 'string' && layout.width >= 8)
    : type.kind === 'interval' && type.unit === 'yearMonth';
  if (isNumber && layout.width < 8 && extension !== 'arrow.bool8') return new IntegerWriter(column);
  if (isNumber && layout.width === 8) return new LongWriter(column);
  return new ToStringWriter(scalarReader(column, extension, EXACT), isNumber ? '' : quote);
}

/** For the types whose text is that of their value, such as a `Decimal`, a `Time` or a bigint. */
class ToStringWriter implements ValueWriter {
  readonly #read: CellReader;
  readonly #quote: string;

  constructor(read: CellReader, quote: string) {
    this.#read = read;
    this.#quote = quote;
  }

  write(row: number, out: TextBuffer): void {
    out.text(`${this.#quote}${this.#read(row)}${this.#quote}`);
  }
}

class BoolWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #texts: readonly Literal[];

  constructor(column: ColumnData, style: TextStyle) {
    this.#column = column;
    this.#texts = ['false', 'true'].map(style.literalOf);
  }

  write(row: number, out: TextBuffer): void {
    out.literal(this.#texts[getBit(this.#column.values, this.#column.bitOffset + row) ? 1 : 0]);
  }

  recipe(): CellRecipe {
    const choices = textsOf(2, (bit, out) => out.literal(this.#texts[bit]));
    return { kind: 'choices', values: this.#column.values, width: 0, choices, longest: this.#texts[0].length };
  }
}

class FloatWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #numbers: ArrayLike<number>;
  readonly #convert: ((stored: number) => number) | undefined;
  readonly #quote: string;
  readonly #floatPoint: boolean;

  constructor(column: ColumnData, quote: string, { float32, floatPoint = false }: TextStyle) {
    this.#column = column;
    this.#floatPoint = floatPoint;
    const { kind } = column.type;
    this.#numbers = storedNumbers<Float64Array>(column);
    this.#convert = kind === 'float16' ? halfToNumber : kind === 'float32' && float32 ? shortestFloat32 : undefined;
    this.#quote = quote;
  }

  write(row: number, out: TextBuffer): void {
    const value = this.#convert ? this.#convert(this.#numbers[row]) : this.#numbers[row];
    // JSON has no NaN or Infinity, so there they are strings.
    if (Number.isFinite(value)) writeFloat(out, value);
    else out.text(`${this.#quote}${value}${this.#quote}`);
    // Negative zero has its point already, and from 1e21 on a number has an exponent.
    if (this.#floatPoint && Number.isInteger(value) && Math.abs(value) < 1e21 && !Object.is(value, -0)) out.text('.0');
  }

  recipe(): CellRecipe | undefined {
    const { values, layout } = this.#column;
    return this.#convert ? undefined : { kind: 'floats', values, width: layout.width, floatPoint: this.#floatPoint };
  }
}

function integerRecipe({ type, values, layout }: ColumnData): CellRecipe {
  return { kind: 'integers', values, width: layout.width, isSigned: !type.kind.startsWith('uint') };
}

class IntegerWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #numbers: ArrayLike<number>;

  constructor(column: ColumnData) {
    this.#column = column;
    this.#numbers = storedNumbers<Int32Array>(column);
  }

  write(row: number, out: TextBuffer): void {
    writeInteger(out, this.#numbers[row]);
  }

  recipe(): CellRecipe {
    return integerRecipe(this.#column);
  }
}

/** For 64-bit integers. Only those past 2^53 are made into a bigint. */
class LongWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #longs: BigInt64Array;
  readonly #words: Int32Array;
  readonly #leastHigh: number;

  constructor(column: ColumnData) {
    this.#column = column;
    this.#longs = storedNumbers<BigInt64Array>(column);
    this.#words = storedNumbers<Int32Array>(column, Int32Array);
    this.#leastHigh = column.type.kind === 'int64' ? 1 - 2 ** 21 : 0;
  }

  write(row: number, out: TextBuffer): void {
    const high = this.#words[2 * row + 1];
    if (high < this.#leastHigh || high >= 2 ** 21) out.text(`${this.#longs[row]}`);
    else writeInteger(out, high * 2 ** 32 + (this.#words[2 * row] >>> 0));
  }

  recipe(): CellRecipe {
    return integerRecipe(this.#column);
  }
}
