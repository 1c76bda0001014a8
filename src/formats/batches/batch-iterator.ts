import { describe, isObject } from '../../arguments.js';
import { DataBatch } from '../../batch/record-batch.js';
import { asBytes } from '../../bytes.js';
import { loadTextMender } from '../../decode/options.js';
import { type ArrowError, invalidArgument } from '../../errors.js';
import { readFailure } from '../../io/failures.js';
import { itemsOf, type StreamItems } from '../../io/sequence.js';
import { abortable } from '../../runtime/abort.js';
import { loaded } from '../../runtime/loaded.js';
import { ignore } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import type { Context } from '../context.js';
import type { TableAdopter } from './foreign.js';
import { hasSchema, isTable } from './shapes.js';

export async function loadAdopter(context: Context): Promise<TableAdopter> {
  const [{ TableAdopter }] = await Promise.all([loaded(import('./foreign.js')), loadTextMender(context)]);
  return new TableAdopter(context);
}

/** One pass over an iterable of batches. A table, scan or stream among them stands for its own batches. */
export class BatchIterator {
  /** That of a scan which had no batches. */
  emptySchema: Schema | undefined;
  readonly #context: Context;
  #adopter: TableAdopter | undefined;
  /** The iterable, and after it the table or scan that it has just given. */
  readonly #levels: { readonly of: unknown; readonly items: StreamItems; isWaiting?: boolean }[];

  constructor(input: object, items: StreamItems, context: Context) {
    this.#context = context;
    this.#levels = [{ of: input, items }];
  }

  async next(signal: AbortSignal): Promise<DataBatch | undefined> {
    for (let level = this.#levels.at(-1); level; level = this.#levels.at(-1)) {
      const { of, items } = level;
      signal.throwIfAborted();
      level.isWaiting = true;
      const { done, value } = await abortable(items.read(), signal).catch((error) => {
        throw hasSchema(of) ? error : readFailure(error, signal);
      });
      level.isWaiting = false;
      if (done) {
        this.#levels.pop();
        items.releaseLock?.();
        if (hasSchema(of)) this.emptySchema ??= await of.schema();
      } else if (value instanceof DataBatch) return value;
      else if (isObject(value) && (Symbol.asyncIterator in value || 'getReader' in value))
        this.#levels.push({ of: value, items: itemsOf(value) });
      else if (isTable(value)) {
        this.#adopter ??= await loadAdopter(this.#context);
        this.#levels.push({ of: value, items: itemsOf(this.#adopter.adopt(value)) });
      } else throw notABatch(value);
    }
    return undefined;
  }

  /** Cancels what is unread. A generator that is waiting ends only after its next value, so that is not waited for. */
  async close(): Promise<void> {
    for (const { of, items, isWaiting } of this.#levels.splice(0).reverse()) {
      const cancelling = items.cancel().catch(ignore);
      items.releaseLock?.();
      if (!isWaiting || hasSchema(of)) await cancelling;
    }
  }
}

function notABatch(value: unknown): ArrowError {
  const isMessage = asBytes(value) || (isObject(value) && ('dataHeader' in value || 'data_header' in value));
  const advice = isMessage
    ? '; read messages with fromMessages'
    : isObject(value)
      ? '; for rows use batchesFromRows'
      : '';
  return invalidArgument(
    `expected record batches or a stream of Uint8Arrays, but it yields ${describe(value)}${advice}`,
  );
}
