import { checkArgument, rule } from '../arguments.js';
import { cellReader } from '../columns/cells.js';
import type { ColumnData } from '../columns/data.js';
import { objectReader } from '../columns/objects.js';
import { sliceData } from '../columns/slice.js';
import { validate } from '../columns/validate.js';
import { Lease } from '../runtime/memory.js';
import { findField, positionsOf } from '../types/column-path.js';
import { type Metadata, type Schema, uniqueNames } from '../types/data-type.js';
import { type Column, checkLive, DataColumn, errorInColumn, type Origin } from './column.js';

export type UnknownRow = Record<string, unknown>;

export interface RecordBatch<Row = UnknownRow> {
  readonly schema: Schema;
  readonly numRows: number;
  readonly columns: readonly Column[];
  readonly metadata: ReadonlyMap<string, string>;
  column<K extends keyof Row & string>(name: K): Column<NonNullable<Row[K]>>;
  column(index: number): Column;
  /** As `Array.prototype.slice`, over the same memory. */
  slice(start: number, end?: number): RecordBatch<Row>;
  /** Plain objects. A repeated name takes the first unused `name_N`. */
  toRows(): Row[];
  /** Runs now every check that would wait for the values' first use. */
  validate(): void;
  /** Gives the memory back to the reader. Afterwards the batch, its slices and their columns are unusable. */
  release(): void;
  /** @internal The validated buffers of each column. */
  data(): readonly ColumnData[];
}

export interface BatchParts {
  readonly schema: Schema;
  readonly numRows: number;
  readonly columns: readonly ColumnData[];
  readonly metadata: Metadata;
  readonly origin: Origin;
  /** A slice has none, which is why releasing it does nothing. */
  readonly lease: Lease | undefined;
}

const aPosition = rule('a whole number', (value) => Number.isInteger(value) || Math.abs(value as number) === Infinity);

export class DataBatch<Row = UnknownRow> implements RecordBatch<Row> {
  readonly schema: Schema;
  readonly numRows: number;
  readonly metadata: Metadata;
  readonly #parts: BatchParts;
  readonly #columns: DataColumn[] = [];
  #allColumns: readonly DataColumn[] | undefined;

  constructor(parts: BatchParts) {
    this.schema = parts.schema;
    this.numRows = parts.numRows;
    this.metadata = parts.metadata;
    this.#parts = parts;
    if (parts.lease) parts.origin.lease = parts.lease;
  }

  get parts(): BatchParts {
    return this.#parts;
  }

  get columns(): readonly DataColumn[] {
    checkLive(this.#parts.origin);
    this.#allColumns ??= this.schema.fields.map((_, index) => this.#column(index));
    return this.#allColumns;
  }

  column<K extends keyof Row & string>(name: K): Column<NonNullable<Row[K]>>;
  column(index: number): Column;
  column(key: string | number): Column {
    checkLive(this.#parts.origin);
    const { fields } = this.schema;
    const isRowKey = typeof key === 'string' && positionsOf(fields, key).length === 0;
    const renamed = isRowKey ? uniqueNames(fields).indexOf(key) : -1;
    return this.#column(renamed < 0 ? findField(fields, key) : renamed);
  }

  slice(start = 0, end = this.numRows): DataBatch<Row> {
    checkLive(this.#parts.origin);
    const [from, bound] = [start, end].map((position, i) => {
      checkArgument(i ? 'end' : 'start', position, aPosition);
      return position < 0 ? Math.max(0, position + this.numRows) : Math.min(position, this.numRows);
    });
    const to = Math.max(from, bound);
    const columns = this.#parts.columns.map((column) => sliceData(column, from, to));
    return new DataBatch({ ...this.#parts, numRows: to - from, columns, lease: undefined });
  }

  toRows(): Row[] {
    const { fields } = this.schema;
    const readers = this.data().map((column, i) => cellReader(fields[i], column, this.#parts.origin.modes));
    const read = objectReader(uniqueNames(fields), readers, this.numRows);
    const rows = new Array<Row>(this.numRows);
    let row = 0;
    try {
      for (; row < rows.length; row++) rows[row] = read(row) as Row;
    } catch (error) {
      // The column at fault throws the same again, with its name.
      for (const column of this.columns) column.at(row);
      throw error;
    }
    return rows;
  }

  validate(): void {
    this.data();
  }

  data(): readonly ColumnData[] {
    const { origin, columns } = this.#parts;
    checkLive(origin);
    let i = 0;
    try {
      for (; i < columns.length; i++) validate(columns[i]);
    } catch (error) {
      throw errorInColumn(origin, this.schema.fields[i], error);
    }
    return columns;
  }

  /** Keeps its memory from being reused until the result is released, even if the batch is released first. */
  hold(): Lease {
    checkLive(this.#parts.origin);
    return this.#parts.origin.lease?.retain() ?? new Lease();
  }

  release(): void {
    const { lease, origin } = this.#parts;
    if (!lease || origin.released) return;
    origin.released = true;
    lease.release();
  }

  #column(index: number): DataColumn {
    const { columns, origin } = this.#parts;
    this.#columns[index] ??= new DataColumn(this.schema.fields[index], columns[index], origin);
    return this.#columns[index];
  }
}
