import { aFunction, checkArgument } from '../arguments.js';
import { cellReader, readCells } from '../columns/cells.js';
import type { CellReader } from '../columns/data.js';
import { ColumnData, storedNumbers } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import type { ValueModes } from '../columns/modes.js';
import { countNulls, validityReader } from '../columns/nulls.js';
import { validate } from '../columns/validate.js';
import { ArrowError, errorAt, invalidArgument, quote } from '../errors.js';
import type { Lease } from '../runtime/memory.js';
import { childFields, type DataType, type Field, type TypedArray, type TypeOf } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';

export interface Column<T = unknown> extends Iterable<T | null> {
  readonly field: Field;
  readonly length: number;
  readonly nullCount: number;
  /** As `Array.prototype.at`: a negative index counts from the end, and one out of range gives `undefined`. */
  at(index: number): T | null | undefined;
  isValid(index: number): boolean;
  /** Always an Array, so that a null is never lost. */
  toArray(): (T | null)[];
  /** Those of a struct or fixed-size list are sliced with it. */
  readonly children: readonly Column[];
  /** One stored number a row, arbitrary under nulls. Only integers, floats, dates, times and durations have them. */
  readonly values: TypedArray;
  /** `values`, or `SCHEMA_MISMATCH` where they are of another class. */
  valuesAs<A extends TypedArray>(type: new (length: number) => A): A;
  /** Of a list or map: `length + 1` positions in `children[0]`, not always from 0. */
  readonly offsets: ArrayLike<number>;
  /** Of a dictionary column: its codes. */
  readonly indices: Column;
  /** Of a dictionary column: its values. It is the same object from batch to batch until they change. */
  readonly dictionary: Column<T>;
}

/** What a batch shares with its slices and their columns. */
export interface Origin {
  readonly modes: ValueModes;
  /** The input and batch, for messages. */
  readonly place: string;
  released: boolean;
  /** The batch's own, so that what shares the memory of a slice or a column can hold it too. */
  lease?: Lease;
  /** Whether later scans read the same buffers, as they do a dictionary's. Callers then get copies to write to. */
  readonly isCached?: boolean;
  /** The scan that delivered the batch, from which a writer learns what became of the input's rows. */
  source?: object;
}

export function checkLive({ released, place }: Origin): void {
  if (released) throw invalidArgument(`${place}: the batch was released; copy what you need before release()`);
}

export function errorInColumn({ place }: Origin, { name }: Field, error: unknown): unknown {
  return errorAt(`${place}, column ${quote(name)}`, error);
}

const dictionaryColumns = new WeakMap<Dictionary, Map<DataType, Column>>();

export class DataColumn<T = unknown> implements Column<T> {
  readonly field: Field;
  readonly length: number;
  readonly #data: ColumnData;
  readonly #origin: Origin;
  #read: CellReader | undefined;
  #isValid: ((row: number) => boolean) | undefined;
  #nullCount: number | undefined;
  #values: TypedArray | undefined;
  #offsets: ArrayLike<number> | undefined;
  #children: Column[] | undefined;
  #indices: Column | undefined;

  constructor(field: Field, data: ColumnData, origin: Origin) {
    this.field = field;
    this.length = data.length;
    this.#data = data;
    this.#origin = origin;
  }

  get origin(): Origin {
    return this.#origin;
  }

  /** The validated buffers. */
  data(): ColumnData {
    checkLive(this.#origin);
    try {
      return validate(this.#data);
    } catch (error) {
      throw this.#placed(error);
    }
  }

  /** A column over some of the data inside this one, which is released with it. */
  inner(field: Field, data: ColumnData): DataColumn {
    return new DataColumn(field, data, this.#origin);
  }

  get nullCount(): number {
    const data = this.data();
    this.#nullCount ??= countNulls(data);
    return this.#nullCount;
  }

  at(index: number): T | null | undefined {
    const data = this.data();
    const whole = Math.trunc(Number(index)) || 0;
    const row = whole < 0 ? whole + this.length : whole;
    if (row < 0 || row >= this.length) return undefined;
    this.#read ??= cellReader(this.field, data, this.#origin.modes);
    try {
      return this.#read(row) as T | null;
    } catch (error) {
      throw this.#placed(error);
    }
  }

  isValid(index: number): boolean {
    const data = this.data();
    const row = index < 0 ? index + this.length : index;
    this.#isValid ??= validityReader(data);
    return Number.isInteger(row) && row >= 0 && row < this.length && this.#isValid(row);
  }

  toArray(): (T | null)[] {
    const data = this.data();
    try {
      return readCells(this.field, data, this.#origin.modes) as (T | null)[];
    } catch (error) {
      throw this.#placed(error);
    }
  }

  *[Symbol.iterator](): Iterator<T | null> {
    this.data();
    for (let row = 0; row < this.length; row++) yield this.at(row) as T | null;
  }

  get children(): readonly Column[] {
    const { type, children } = this.data();
    this.#children ??= childFields(type).map((field, i) => new DataColumn(field, children[i], this.#origin));
    return this.#children;
  }

  get values(): TypedArray {
    const data = this.#having('values', ({ layout }) => layout.family === 'fixed' && layout.array);
    this.#values ??=
      data.type.kind === 'float16'
        ? Float32Array.from(storedNumbers<Uint16Array>(data), halfToNumber)
        : this.#own(storedNumbers(data));
    return this.#values;
  }

  valuesAs<A extends TypedArray>(type: new (length: number) => A): A {
    checkArgument('the argument of valuesAs', type, aFunction);
    const { values } = this;
    const actual = values.constructor.name;
    if (actual === type.name) return values as A;
    throw this.#placed(new ArrowError('SCHEMA_MISMATCH', `its values are ${actual}, not ${type.name}`));
  }

  get offsets(): ArrayLike<number> {
    const { offsets } = this.#having('offsets', ({ layout }) => layout.family === 'list');
    this.#offsets ??= this.#own(offsets);
    return this.#offsets;
  }

  get indices(): Column {
    const data = this.#having('indices', ({ dictionary }) => dictionary);
    const type = (data.type as TypeOf<'dictionary'>).indexType;
    const { validity, bitOffset, values } = data;
    const indices = Object.assign(new ColumnData(type, this.length), { validity, bitOffset, values, checked: true });
    this.#indices ??= new DataColumn({ ...this.field, type, metadata: new Map() }, indices, this.#origin);
    return this.#indices;
  }

  get dictionary(): Column<T> {
    const dictionary = this.#having('dictionary', (data) => data.dictionary).dictionary as Dictionary;
    const type = this.field.type as TypeOf<'dictionary'>;
    const columns = dictionaryColumns.get(dictionary) ?? new Map<DataType, Column>();
    dictionaryColumns.set(dictionary, columns);
    if (!columns.has(type)) {
      const field = { ...this.field, type: type.valueType, nullable: true };
      // An origin of its own: a dictionary outlives the release of any batch.
      columns.set(type, new DataColumn(field, dictionary.joined(), { ...this.#origin, isCached: true }));
    }
    return columns.get(type) as Column<T>;
  }

  #own<A extends TypedArray>(numbers: A): A {
    return this.#origin.isCached ? (numbers.slice() as A) : numbers;
  }

  #having(member: string, has: (data: ColumnData) => unknown): ColumnData {
    const data = this.data();
    if (has(data)) return data;
    const advice = data.dictionary ? 'indices and dictionary, or toArray()' : 'toArray() or at()';
    throw this.#placed(invalidArgument(`a ${data.type.kind} column has no ${member}; use ${advice}`));
  }

  #placed(error: unknown): unknown {
    return errorInColumn(this.#origin, this.field, error);
  }
}
