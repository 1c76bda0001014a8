// Batches as fragments: those that are all at hand, and those that an iterable or a scan gives one by one.
import { DataBatch } from '../../batch/record-batch.js';
import { errorAt } from '../../errors.js';
import { readOnce } from '../../io/failures.js';
import { itemsOf, type StreamItems } from '../../io/sequence.js';
import { abortable } from '../../runtime/abort.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import type { Context } from '../context.js';
import type { Fragment, Partition } from '../fragment.js';
import { BatchIterator, loadAdopter } from './batch-iterator.js';
import { MemoryReader } from './reader.js';
import { hasSchema } from './shapes.js';

const NAME = 'the batches';
const NO_COLUMNS: Schema = { fields: [], metadata: new Map() };

/** `batches` have one schema, and there is at least one. `firstBatch` is its place in the caller's array. */
export function heldFragment(batches: readonly DataBatch[], context: Context, firstBatch = 0): Fragment {
  const reader = new MemoryReader(batches[0].schema, batches, context, firstBatch);
  return {
    name: NAME,
    place: NAME,
    partition: new Map(),
    isReadOnce: false,
    open: async () => reader,
    forget() {},
    discard() {},
  };
}

/** Of one batch, or of another library's table. */
export async function tableFragment(table: object, context: Context): Promise<Fragment> {
  if (table instanceof DataBatch) return heldFragment([table], context);
  try {
    return heldFragment((await loadAdopter(context)).adopt(table), context);
  } catch (error) {
    throw errorAt(NAME, error);
  }
}

/** A pass whose first batch has been taken, to learn the schema. */
interface StartedPass {
  readonly iterator: BatchIterator;
  readonly first: DataBatch | undefined;
}

export class IteratedFragment implements Fragment {
  readonly name = NAME;
  readonly place = NAME;
  readonly partition: Partition = new Map();
  /** Even an iterable that can start again may then give other rows, so one query takes one pass. */
  readonly isReadOnce = true;
  readonly #input: object;
  readonly #context: Context;
  #items: StreamItems | undefined;
  #reader: Promise<MemoryReader> | undefined;
  /** It waits here for the first run that reads rows. */
  #started: StartedPass | undefined;
  #hasBatches = false;

  /** `items` is for an input whose first item has been looked at. */
  constructor(input: object, context: Context, items?: StreamItems) {
    this.#input = input;
    this.#context = context;
    this.#items = items;
  }

  async open(run: Run): Promise<MemoryReader> {
    const input = this.#input;
    try {
      if (hasSchema(input)) return this.#readerOf(await abortable(input.schema(), run.signal));
      this.#reader ??= this.#start(run);
      return await abortable(this.#reader, run.signal);
    } catch (error) {
      throw errorAt(NAME, error);
    }
  }

  forget(): void {}

  discard(): void {
    this.#started?.iterator.close();
    this.#started = undefined;
  }

  async #start(run: Run): Promise<MemoryReader> {
    const iterator = this.#iterate();
    try {
      const first = await iterator.next(run.signal);
      this.#started = { iterator, first };
      this.#hasBatches = !!first;
      return this.#readerOf(first?.schema ?? iterator.emptySchema ?? NO_COLUMNS);
    } catch (error) {
      await iterator.close();
      throw error;
    }
  }

  #readerOf(schema: Schema): MemoryReader {
    return new MemoryReader(schema, (run) => this.#pass(run), this.#context);
  }

  #iterate(): BatchIterator {
    const items = this.#items ?? itemsOf(this.#input);
    this.#items = undefined;
    return new BatchIterator(this.#input, items, this.#context);
  }

  async *#pass(run: Run): AsyncGenerator<DataBatch> {
    const started = this.#started;
    this.#started = undefined;
    // An iterator or a stream would go on from where it is, and so give other rows in silence.
    if (!started && ['next', 'getReader', 'destroy'].some((member) => member in this.#input)) throw readOnce();
    const iterator = started?.iterator ?? this.#iterate();
    run.defer(() => iterator.close());
    let batch = started ? started.first : await iterator.next(run.signal);
    if (!batch && this.#hasBatches) throw readOnce();
    for (; batch; batch = await iterator.next(run.signal)) yield batch;
  }
}
