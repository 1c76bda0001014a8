// CSV or NDJSON of large batches, made on all cores.

import type { RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { platform } from '../../platform.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import type { Bytes, Encoder } from '../stream.js';
import { encoderOf, stretchPrinter, type TextFormat } from './formats.js';
import { TextBuffer } from './text-buffer.js';
import { HEAVY, rangeFinder, recordScale, scaleOf } from './weight.js';

export interface TextThreads {
  /** This one included. */
  readonly count: number;
  /** The lines of some rows, which `here` gives too. `isQuick` says that the kernels print most of their cells. */
  print(format: TextFormat, rows: RecordBatch<unknown>, here: () => Bytes, isQuick: boolean): Promise<Bytes>;
}

declare module '../../platform.js' {
  interface Platform {
    /** Undefined where there is one core. */
    loadTextThreads?(): Promise<TextThreads | undefined>;
  }
}

/** A job is this many ranges of rows that each weigh at most `HEAVY`: some milliseconds of work. */
const RANGES_PER_JOB = 8;
/** With several jobs waiting for each thread, none is idle while the text of another is written out. */
const JOBS_PER_THREAD = 3;

/** Gives the same bytes as the format's own encoder, in larger chunks. */
export function threadedEncoder(format: TextFormat): Encoder {
  const encoder = encoderOf(format);
  const out = new TextBuffer(Infinity);
  const printJob = stretchPrinter(format, out);
  let isQuick: boolean | undefined;

  /** Only a trial tells, since the kernels refuse some values of the types that they print. */
  function kernelsPrintMostOf(rows: RecordBatch<unknown>): boolean {
    printJob(rows);
    return out.kernelCells > (3 / 4) * rows.numRows * rows.schema.fields.length;
  }

  async function* shared(batch: RecordBatch<unknown>, ends: readonly number[]): AsyncIterable<Bytes> {
    const threads = await platform.loadTextThreads?.();
    if (!threads) return yield* encoder.write(batch);
    // This gives the heading, and checks the names.
    yield* encoder.write(batch.slice(0, 0));
    isQuick ??= kernelsPrintMostOf(batch.slice(0, ends[0]));
    const jobs = ends.map((end, i): Task<Bytes> => {
      const rows = batch.slice(ends[i - 1] ?? 0, end);
      const share = 1 / (JOBS_PER_THREAD * threads.count);
      return { share, start: () => threads.print(format, rows, () => printJob(rows), !!isQuick) };
    });
    yield* inOrder(jobs);
    yield* encoder.write(batch.slice(ends[ends.length - 1]));
  }

  return {
    write(batch) {
      const ends = jobEnds(batch);
      return ends.length > 1 ? shared(batch, ends) : encoder.write(batch);
    },
  };
}

/** Cuts a batch into jobs, as far as its first heavy row. */
function jobEnds(batch: RecordBatch<unknown>): number[] {
  const columns = batch.data();
  if (columns.some(hasHeavyDictionary)) return [];
  const findRange = rangeFinder(recordScale(columns, batch.schema.fields), HEAVY);
  const ends: number[] = [];
  for (let row = 0, ranges = 0; row < batch.numRows; ranges++) {
    const end = findRange(row, batch.numRows);
    if (end === row) break;
    ends[Math.floor(ranges / RANGES_PER_JOB)] = row = end;
  }
  return ends;
}

/** Each job takes a copy of the dictionaries, so a batch with a large one is not worth sharing out. */
function hasHeavyDictionary({ dictionary, children }: ColumnData): boolean {
  const chunks = dictionary?.chunks ?? [];
  const weight = chunks.reduce((sum, chunk) => sum + scaleOf(chunk)(0, chunk.length), 0);
  return weight > HEAVY || [...chunks, ...children].some(hasHeavyDictionary);
}
