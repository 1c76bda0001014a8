// CSV or NDJSON of many batches, made on all cores.

import type { RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { platform } from '../../platform.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import { createPace } from '../../runtime/pace.js';
import type { Bytes } from '../stream.js';
import { encoderOf, stretchPrinter, type TextFormat } from './formats.js';
import { HEAVY, recordScale, scaleOf, stretchFinder } from './weight.js';

export interface TextThreads {
  /** This one included. */
  readonly count: number;
  /** The lines of some rows, which `here` gives too. */
  print(format: TextFormat, rows: RecordBatch<unknown>, here: () => Bytes): Promise<Bytes>;
}

declare module '../../platform.js' {
  interface Platform {
    /** Undefined where there is one core. */
    loadTextThreads?(): Promise<TextThreads | undefined>;
  }
}

/** A job is this many stretches that each weigh at most `HEAVY`: some milliseconds of work. */
const STRETCHES_PER_JOB = 8;

/** The same bytes as from the format's encoder stream. It releases each batch once it is written. */
export function textChunks(batches: AsyncIterable<RecordBatch<unknown>>, format: TextFormat): AsyncIterable<Bytes> {
  const encoder = encoderOf(format);
  const printStretch = stretchPrinter(format);

  /** It is encoded when its turn comes, a chunk at a time. */
  function* inTurn(rows: RecordBatch<unknown>, thenRelease?: RecordBatch<unknown>): Iterable<Bytes> {
    yield* encoder.write(rows);
    thenRelease?.release();
  }

  async function* tasks(): AsyncGenerator<Task<Iterable<Bytes>>> {
    for await (const batch of batches) {
      const ends = jobEnds(batch);
      const threads = ends.length > 1 ? await platform.loadTextThreads?.() : undefined;
      if (!threads) {
        yield { share: 1, start: async () => inTurn(batch, batch) };
        continue;
      }
      // This gives the heading, and checks the names.
      yield { share: 0, start: async () => inTurn(batch.slice(0, 0)) };
      for (const [i, end] of ends.entries()) {
        const rows = batch.slice(ends[i - 1] ?? 0, end);
        const start = async (): Promise<Bytes[]> => [await threads.print(format, rows, () => printStretch(rows))];
        yield { share: 1 / (3 * threads.count), start };
      }
      const rest = batch.slice(ends[ends.length - 1]);
      yield { share: rest.numRows > 0 ? 1 : 0, start: async () => inTurn(rest, batch) };
    }
  }

  return (async function* () {
    const pace = createPace();
    for await (const chunks of inOrder(tasks())) {
      for (const chunk of chunks) {
        if (chunk.length > 0) yield chunk;
        await pace();
      }
    }
  })();
}

/** Cuts a batch into jobs, as far as its first heavy row. */
function jobEnds(batch: RecordBatch<unknown>): number[] {
  const columns = batch.data();
  if (columns.some(hasHeavyDictionary)) return [];
  const stretchEnd = stretchFinder(recordScale(columns, batch.schema.fields), HEAVY);
  const ends: number[] = [];
  for (let row = 0, stretches = 0; row < batch.numRows; stretches++) {
    const end = stretchEnd(row, batch.numRows);
    if (end === row) break;
    ends[Math.floor(stretches / STRETCHES_PER_JOB)] = row = end;
  }
  return ends;
}

/** Each job takes a copy of the dictionaries. */
function hasHeavyDictionary({ dictionary, children }: ColumnData): boolean {
  const chunks = dictionary?.chunks ?? [];
  const weight = chunks.reduce((sum, chunk) => sum + scaleOf(chunk)(0, chunk.length), 0);
  return weight > HEAVY || [...chunks, ...children].some(hasHeavyDictionary);
}
