import { type BatchParts, DataBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { spansOfRows } from '../../columns/pick-spans.js';
import { isScattered } from '../../columns/spans.js';
import { convert } from '../../compute/cast.js';
import { chunkFinder, groupByChunk, repeatsOver } from '../../compute/chunk-rows.js';
import { dictionaryColumns, EqualDictionaries, unifyingInterleaver } from '../../compute/chunked-column.js';
import { commonField, isSameLayout } from '../../compute/common-layout.js';
import { gather, gathered, MANY_ROWS } from '../../compute/gather.js';
import { endOfStep, type Interleaver, type Places } from '../../compute/interleave.js';
import { fewerRowsMayFit } from '../../compute/overflow.js';
import { Lease } from '../../runtime/memory.js';
import type { Pacer } from '../../runtime/pace.js';
import type { Schema } from '../../types/data-type.js';

/** The most rows in a batch of the output: as many as run ends of 16 bits can count. */
export const MOST_ROWS = 2 ** 15 - 1;
const MOST_CHUNK_ROWS = 2 ** 18;
/** How many batches of few rows are joined into one chunk. */
const MOST_JOINED = Math.floor(MOST_ROWS / MANY_ROWS);

/** A chunk with a row that is wanted more often is not arranged, since that would hold all its copies at once. */
const MOST_REPEATS = 16;

interface Arrangement {
  /** For each chunk, 1 if its rows have been put in the order of the output. */
  readonly isArranged: Uint8Array;
  /** For each row of the output that comes from such a chunk, its row there. */
  readonly positions: Int32Array;
}

/** What the batches of one physical schema share. */
interface Variant {
  readonly dictionaries: EqualDictionaries;
}

type OutputParts = Pick<BatchParts, 'schema' | 'metadata' | 'origin'>;

interface HeldInput {
  readonly variant: Variant;
  readonly numRows: number;
  readonly columns: readonly ColumnData[];
  /** Which columns own their memory already. */
  readonly areCompact: readonly boolean[];
}

/** Is called with the columns of each chunk that is kept, and may refuse it by throwing. */
export type OnHold = (columns: readonly ColumnData[]) => void;

/** Keeps compact copies of rows, numbered as they come, and gives them back in any order. */
export class HeldRows {
  readonly #pacer: Pacer;
  readonly #onHold: OnHold | undefined;
  readonly #variantsByFields = new Map<string, Variant>();
  readonly #variantsBySchema = new WeakMap<Schema, Variant>();
  /** What the output's batches have besides their rows. Its schema has layouts to which every chunk converts. */
  #parts: OutputParts | undefined;
  /** The columns of each chunk. */
  readonly #chunks: (readonly ColumnData[])[] = [];
  /** The first row of each chunk, and then the count of all rows. */
  readonly #starts = [0];

  constructor(pacer: Pacer, onHold?: OnHold) {
    this.#onHold = onHold;
    this.#pacer = pacer;
  }

  /** Releases the batches, as a few rows may pin much more memory than their own. */
  async add(batches: readonly DataBatch[]): Promise<void> {
    let bundle: HeldInput[] = [];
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

  /** The rows of these numbers. A batch ends early where a column can hold no more. */
  async *inOrder(numbers: Uint32Array): AsyncGenerator<DataBatch> {
    const parts = this.#parts;
    if (!parts) return;
    const locate = this.#locator(numbers, await this.#arrange(numbers));
    const interleavers = await this.#interleavers(parts.schema);
    this.#chunks.length = 0;
    for (let done = 0, tried = MOST_ROWS; done < numbers.length; ) {
      const places = locate(done, Math.min(numbers.length, done + tried));
      const batch = await this.#batchOf(parts, interleavers, places);
      done += batch.numRows;
      // Trying far more rows than fit would be wasted again and again.
      tried = Math.min(MOST_ROWS, 2 * (batch.numRows < places.rows.length ? batch.numRows : tried));
      yield batch;
      await this.#pacer.pause();
    }
  }

  async #inputOf(batch: DataBatch): Promise<HeldInput> {
    const variant = this.#variantOf(batch);
    const stored = batch.data();
    const columns = variant.dictionaries.differ(stored) ? await variant.dictionaries.share(stored) : stored;
    await this.#pacer.pause();
    return { variant, numRows: batch.numRows, columns, areCompact: stored.map((column) => gathered.has(column)) };
  }

  /** It also widens the output's schema to hold the batch. */
  #variantOf({ schema, metadata, parts: { origin } }: DataBatch): Variant {
    const earlier = this.#parts?.schema;
    this.#parts = earlier
      ? { schema: earlier, metadata: new Map(), origin: { ...origin, place: 'the rows taken' } }
      : { schema, metadata, origin: { ...origin } };
    let variant = this.#variantsBySchema.get(schema) ?? this.#variantsByFields.get(JSON.stringify(schema.fields));
    if (!variant) {
      variant = { dictionaries: new EqualDictionaries(this.#pacer) };
      this.#variantsByFields.set(JSON.stringify(schema.fields), variant);
      const fields = earlier?.fields.map((field, i) => commonField(field, schema.fields[i]));
      if (earlier && fields) this.#parts = { ...this.#parts, schema: { ...earlier, fields } };
    }
    this.#variantsBySchema.set(schema, variant);
    return variant;
  }

  /** One for each column, over its chunks in the layout of the output. */
  async #interleavers({ fields }: Schema): Promise<Interleaver[]> {
    const isMixed = this.#variantsByFields.size > 1;
    const interleavers: Interleaver[] = [];
    for (const [position, { type }] of fields.entries()) {
      const chunks = this.#chunks.map((columns) => columns[position]);
      for (let i = 0; isMixed && i < chunks.length; i++) {
        if (!isSameLayout(chunks[i].type, type)) chunks[i] = convert(chunks[i], type);
        await this.#pacer.pause();
      }
      interleavers.push(await unifyingInterleaver(chunks, this.#pacer));
      await this.#pacer.pause();
    }
    return interleavers;
  }

  /** Small inputs become one chunk, and a large one several. */
  async #copy(inputs: readonly HeldInput[]): Promise<void> {
    const [{ numRows, columns, areCompact }] = inputs;
    if (inputs.length > 1) {
      const whole = (column: ColumnData) => ({ column, spans: [0, column.length] });
      const joined: ColumnData[] = [];
      try {
        for (const position of columns.keys()) {
          joined.push(gather(inputs.map((input) => whole(input.columns[position]))));
          await this.#pacer.pause();
        }
      } catch (error) {
        if (!fewerRowsMayFit(error)) throw error;
        for (const input of inputs) await this.#copy([input]);
        return;
      }
      const total = inputs.reduce((sum, input) => sum + input.numRows, 0);
      return this.#keep(total, joined);
    }
    for (let start = 0, end = 0; start < numRows; start = end) {
      end = endOfStep(columns, start, Math.min(numRows, start + MOST_CHUNK_ROWS));
      const spans = [start, end];
      const copies: ColumnData[] = [];
      for (const [position, column] of columns.entries()) {
        copies.push(areCompact[position] && end - start === numRows ? column : gather([{ column, spans }]));
        await this.#pacer.pause();
      }
      this.#keep(end - start, copies);
    }
  }

  #keep(numRows: number, columns: readonly ColumnData[]): void {
    this.#onHold?.(columns);
    this.#chunks.push(columns);
    this.#starts.push(this.#starts[this.#starts.length - 1] + numRows);
  }

  /**
   * Puts the rows of each chunk in the order in which they are wanted. That works within the cache, and the output
   * then reads each chunk from start to end, where otherwise every cell would be a cache miss.
   */
  async #arrange(numbers: Uint32Array): Promise<Arrangement | undefined> {
    const starts = Uint32Array.from(this.#starts);
    const count = this.#chunks.length;
    if (numbers.length <= MOST_ROWS || count < 2 || starts[count] < MANY_ROWS * count) return undefined;
    const { groups, positions } = await groupByChunk(numbers, starts, this.#pacer);
    const isArranged = new Uint8Array(count);
    for (const [chunk, rows] of groups.entries()) {
      const numRows = starts[chunk + 1] - starts[chunk];
      if (rows.length === 0 || rows.length > 2 * numRows || repeatsOver(rows, numRows, MOST_REPEATS)) continue;
      const spans = spansOfRows(rows);
      const copies: ColumnData[] = [];
      try {
        for (const column of this.#chunks[chunk]) {
          copies.push(isScattered(spans) || spans[0] > 0 ? gather([{ column, spans }]) : column);
          await this.#pacer.pause();
        }
        this.#chunks[chunk] = copies;
        isArranged[chunk] = 1;
      } catch (error) {
        if (!fewerRowsMayFit(error)) throw error;
      }
    }
    return { isArranged, positions };
  }

  /** Gives a function that finds the rows of the numbers from `start` up to `end`. Its result lasts until its next call. */
  #locator(numbers: Uint32Array, arrangement: Arrangement | undefined): (start: number, end: number) => Places {
    const starts = Uint32Array.from(this.#starts);
    const chunkOf = chunkFinder(starts);
    const [chunks, rows] = [new Int32Array(MOST_ROWS), new Int32Array(MOST_ROWS)];
    return (start, end) => {
      for (let i = start; i < end; i++) {
        const chunk = chunkOf(numbers[i]);
        chunks[i - start] = chunk;
        rows[i - start] = arrangement?.isArranged[chunk] ? arrangement.positions[i] : numbers[i] - starts[chunk];
      }
      return firstPlaces({ chunks, rows }, end - start);
    };
  }

  /** As many of the first rows as fit. */
  async #batchOf(parts: OutputParts, interleavers: readonly Interleaver[], places: Places): Promise<DataBatch> {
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
        if (numRows === 1 || !fewerRowsMayFit(error)) throw error;
        const fitting = Math.round(numRows * error.fittingShare);
        numRows = Math.max(1, Math.min(numRows - 1, fitting));
      }
    }
  }
}

const firstPlaces = ({ chunks, rows }: Places, count: number): Places => ({
  chunks: chunks.subarray(0, count),
  rows: rows.subarray(0, count),
});

function mayJoin(a: HeldInput, b: HeldInput): boolean {
  if (a.variant !== b.variant || a.numRows >= MANY_ROWS || b.numRows >= MANY_ROWS) return false;
  const [ours, theirs] = [a, b].map(({ columns }) => columns.flatMap(dictionaryColumns));
  return ours.every(({ dictionary }, slot) => dictionary?.lineage === theirs[slot].dictionary?.lineage);
}
