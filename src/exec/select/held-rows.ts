import { type BatchParts, DataBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { isScattered, spansOfRows } from '../../columns/spans.js';
import { chunkFinder, groupByChunk, repeatsOver } from '../../compute/chunk-rows.js';
import { dictionaryColumns, EqualDictionaries, unifyingInterleaver } from '../../compute/chunked-column.js';
import { gather, gathered, MANY_ROWS } from '../../compute/gather.js';
import { type Interleaver, MOST_COLUMN_BYTES, Overflow, type Places, sizeOfRows } from '../../compute/interleave.js';
import { ArrowError } from '../../errors.js';
import { Lease } from '../../runtime/memory.js';
import type { Pacer } from '../../runtime/pacer.js';
import type { Schema } from '../../types/data-type.js';

/** No more than run ends of 16 bits can count. */
export const MOST_ROWS = 2 ** 15 - 1;
const MOST_CHUNK_ROWS = 2 ** 18;
/** How many batches of few rows are joined into one chunk. */
const MOST_JOINED = Math.floor(MOST_ROWS / MANY_ROWS);

/** A chunk with a row that is wanted more often is not arranged, since that would hold all its copies at once. */
const MOST_REPEATS = 16;

/** Which chunks have their rows in the order of the output, and there the row for each row of the output. */
interface Arrangement {
  readonly isArranged: Uint8Array;
  readonly positions: Int32Array;
}

/** The rows that have one layout for each column, and so can share a batch. */
interface Table {
  /** What its batches have besides their rows. */
  parts: Pick<BatchParts, 'schema' | 'metadata' | 'origin'>;
  readonly dictionaries: EqualDictionaries;
  /** The columns of each chunk. */
  readonly chunks: (readonly ColumnData[])[];
  interleavers: Interleaver[];
}

interface Input {
  readonly table: Table;
  readonly numRows: number;
  readonly columns: readonly ColumnData[];
  /** Which columns own their memory already. */
  readonly areCompact: readonly boolean[];
}

/** Hears of the columns of each chunk as it is kept, and may refuse it by throwing. */
export type OnHold = (columns: readonly ColumnData[]) => void;

/** Keeps compact copies of rows, numbered as they come, and gives them back in any order. */
export class HeldRows {
  readonly #pacer: Pacer;
  readonly #onHold: OnHold | undefined;
  readonly #tablesByLayout = new Map<string, Table>();
  readonly #tablesBySchema = new WeakMap<Schema, Table>();
  /** For each chunk: its table, its position there and its first row. `#starts` ends with the count of all rows. */
  readonly #tables: Table[] = [];
  readonly #positions: number[] = [];
  readonly #starts = [0];

  constructor(pacer: Pacer, onHold?: OnHold) {
    this.#onHold = onHold;
    this.#pacer = pacer;
  }

  /** Releases the batches, as a few rows may pin much more memory than their own. */
  async add(batches: readonly DataBatch[]): Promise<void> {
    let bundle: Input[] = [];
    for (const batch of batches) {
      if (batch.numRows === 0) continue;
      const input = await this.#inputOf(batch);
      if (bundle.length > 0 && !(bundle.length < MOST_JOINED && mayJoin(bundle[0], input))) {
        await this.#copy(bundle);
        bundle = [];
      }
      bundle.push(input);
    }
    if (bundle.length > 0) await this.#copy(bundle);
    for (const batch of batches) batch.release();
  }

  /** The rows of these numbers. A batch ends early where the layout changes, or where a column can hold no more. */
  async *inOrder(numbers: Uint32Array): AsyncGenerator<DataBatch> {
    const locate = this.#locator(numbers, await this.#arrange(numbers));
    for (const table of this.#tablesByLayout.values()) {
      for (const position of table.parts.schema.fields.keys()) {
        const chunks = table.chunks.map((columns) => columns[position]);
        table.interleavers.push(await unifyingInterleaver(chunks, this.#pacer));
        await this.#pacer.pause();
      }
      table.chunks.length = 0;
    }
    for (let done = 0, tried = MOST_ROWS; done < numbers.length; ) {
      const { table, places } = locate(done, Math.min(numbers.length, done + tried));
      const batch = await this.#batchOf(table, places);
      done += batch.numRows;
      // Trying far more rows than fit would be wasted again and again.
      tried = Math.min(MOST_ROWS, 2 * (batch.numRows < places.rows.length ? batch.numRows : tried));
      yield batch;
      await this.#pacer.pause();
    }
  }

  async #inputOf(batch: DataBatch): Promise<Input> {
    const table = this.#tableOf(batch);
    const stored = batch.data();
    const columns = table.dictionaries.differ(stored) ? await table.dictionaries.share(stored) : stored;
    await this.#pacer.pause();
    return { table, numRows: batch.numRows, columns, areCompact: stored.map((column) => gathered.has(column)) };
  }

  #tableOf({ schema, metadata, parts: { origin } }: DataBatch): Table {
    let table = this.#tablesBySchema.get(schema) ?? this.#tablesByLayout.get(JSON.stringify(schema.fields));
    if (table) table.parts = { ...table.parts, metadata: new Map(), origin: { ...origin, place: 'the rows taken' } };
    else {
      const parts = { schema, metadata, origin: { ...origin } };
      const dictionaries = new EqualDictionaries(this.#pacer);
      table = { parts, dictionaries, chunks: [], interleavers: [] };
      this.#tablesByLayout.set(JSON.stringify(schema.fields), table);
    }
    this.#tablesBySchema.set(schema, table);
    return table;
  }

  /** Small inputs become one chunk, and a large one several. */
  async #copy(inputs: readonly Input[]): Promise<void> {
    const [{ table, numRows, columns, areCompact }] = inputs;
    if (inputs.length > 1) {
      const whole = (column: ColumnData) => ({ column, spans: [0, column.length] });
      const joined: ColumnData[] = [];
      try {
        for (const position of columns.keys()) {
          joined.push(gather(inputs.map((input) => whole(input.columns[position]))));
          await this.#pacer.pause();
        }
      } catch (error) {
        if (!isOverflow(error)) throw error;
        for (const input of inputs) await this.#copy([input]);
        return;
      }
      const total = inputs.reduce((sum, input) => sum + input.numRows, 0);
      return this.#keep(table, total, joined);
    }
    for (let start = 0, end = 0; start < numRows; start = end) {
      end = endOfChunk(columns, start, numRows);
      const spans = [start, end];
      const copies: ColumnData[] = [];
      for (const [position, column] of columns.entries()) {
        copies.push(areCompact[position] && end - start === numRows ? column : gather([{ column, spans }]));
        await this.#pacer.pause();
      }
      this.#keep(table, end - start, copies);
    }
  }

  #keep(table: Table, numRows: number, columns: readonly ColumnData[]): void {
    this.#onHold?.(columns);
    this.#tables.push(table);
    this.#positions.push(table.chunks.push(columns) - 1);
    this.#starts.push(this.#starts[this.#starts.length - 1] + numRows);
  }

  /**
   * Puts the rows of each chunk in the order in which they are wanted. That works within the cache, and the output
   * then reads each chunk from start to end, where otherwise every cell would be a cache miss.
   */
  async #arrange(numbers: Uint32Array): Promise<Arrangement | undefined> {
    const starts = Uint32Array.from(this.#starts);
    const count = this.#tables.length;
    if (numbers.length <= MOST_ROWS || count < 2 || starts[count] < MANY_ROWS * count) return undefined;
    const { groups, positions } = await groupByChunk(numbers, starts, this.#pacer);
    const isArranged = new Uint8Array(count);
    for (const [chunk, rows] of groups.entries()) {
      const numRows = starts[chunk + 1] - starts[chunk];
      if (rows.length === 0 || rows.length > 2 * numRows || repeatsOver(rows, numRows, MOST_REPEATS)) continue;
      const { chunks } = this.#tables[chunk];
      const spans = spansOfRows(rows);
      const copies: ColumnData[] = [];
      try {
        for (const column of chunks[this.#positions[chunk]]) {
          copies.push(isScattered(spans) || spans[0] > 0 ? gather([{ column, spans }]) : column);
          await this.#pacer.pause();
        }
        chunks[this.#positions[chunk]] = copies;
        isArranged[chunk] = 1;
      } catch (error) {
        if (!isOverflow(error)) throw error;
      }
    }
    return { isArranged, positions };
  }

  /** Finds as many of the numbers from `start` up to `end` as are in one table. The places last until the next call. */
  #locator(numbers: Uint32Array, arrangement: Arrangement | undefined) {
    const tables = this.#tables;
    const starts = Uint32Array.from(this.#starts);
    const positions = Int32Array.from(this.#positions);
    const chunkOf = chunkFinder(starts);
    const [chunks, rows] = [new Int32Array(MOST_ROWS), new Int32Array(MOST_ROWS)];
    return (start: number, end: number): { table: Table; places: Places } => {
      const table = tables[chunkOf(numbers[start])];
      let count = 0;
      for (let i = start; i < end; i++, count++) {
        const chunk = chunkOf(numbers[i]);
        if (tables[chunk] !== table) break;
        chunks[count] = positions[chunk];
        rows[count] = arrangement?.isArranged[chunk] ? arrangement.positions[i] : numbers[i] - starts[chunk];
      }
      return { table, places: firstPlaces({ chunks, rows }, count) };
    };
  }

  /** As many of the first rows as fit. */
  async #batchOf({ parts, interleavers }: Table, places: Places): Promise<DataBatch> {
    for (let numRows = places.rows.length; ; ) {
      try {
        const wanted = firstPlaces(places, numRows);
        const columns: ColumnData[] = [];
        for (const interleave of interleavers) {
          columns.push(interleave(wanted));
          await this.#pacer.pause();
        }
        return new DataBatch({ ...parts, numRows, columns, origin: { ...parts.origin }, lease: new Lease() });
      } catch (error) {
        if (numRows === 1 || !isOverflow(error)) throw error;
        const fitting = Math.round(numRows * (error instanceof Overflow ? error.share : 1 / 2));
        numRows = Math.max(1, Math.min(numRows - 1, fitting));
      }
    }
  }
}

const firstPlaces = ({ chunks, rows }: Places, count: number): Places => ({
  chunks: chunks.subarray(0, count),
  rows: rows.subarray(0, count),
});

/** `gather` refuses run ends and indices that outgrow their type. */
const isOverflow = (error: unknown): boolean =>
  error instanceof Overflow || (error instanceof ArrowError && error.code === 'UNSUPPORTED');

function mayJoin(a: Input, b: Input): boolean {
  if (a.table !== b.table || a.numRows >= MANY_ROWS || b.numRows >= MANY_ROWS) return false;
  const [ours, theirs] = [a, b].map(({ columns }) => columns.flatMap(dictionaryColumns));
  return ours.every(({ dictionary }, slot) => dictionary?.lineage === theirs[slot].dictionary?.lineage);
}

/** Where to end a chunk that starts at `start`, so that each of its columns can be copied without a pause. */
function endOfChunk(columns: readonly ColumnData[], start: number, numRows: number): number {
  let count = Math.min(numRows - start, MOST_CHUNK_ROWS);
  for (const column of columns) {
    while (count > 1 && sizeOfRows(column, start, start + count) > MOST_COLUMN_BYTES) count >>= 1;
  }
  return start + count;
}
