import { DataBatch } from '../batch/record-batch.js';
import type { BatchGroup } from '../exec/batch-group.js';
import type { PlannedQuery } from '../plan/plan.js';
import type { Run } from '../runtime/run.js';
import type { ScanOptions } from './options.js';

/** What a batch knows of the scan that delivered it. */
export interface ScanSource {
  readonly plan: PlannedQuery;
  /** Starts another run of the scan. */
  begin(): Run;
  /** Whether only the last rows were asked for. */
  readonly isTail?: boolean;
}

/** Hands the batches of one run to the caller: cut to `batchSize`, counted and reported as each is pulled. */
export class Delivery {
  readonly #options: ScanOptions;
  readonly #run: Run;
  readonly #counting: boolean;
  readonly #source: ScanSource;
  #rows = 0;
  #done = 0;

  /** With `counting` the caller sees only how many rows there are. */
  constructor(options: ScanOptions, run: Run, counting: boolean, source: ScanSource) {
    this.#source = source;
    this.#options = options;
    this.#run = run;
    this.#counting = counting;
  }

  *batchesOf({ batches, fraction }: BatchGroup): Generator<DataBatch> {
    const size = this.#counting ? Infinity : (this.#options.batchSize ?? Infinity);
    let rowsLeft = batches.reduce((sum, batch) => sum + batch.numRows, 0);
    if (batches.length === 0) this.#report(fraction);
    for (const batch of size < Infinity ? cutBatches(batches, size) : batches) {
      this.#run.signal.throwIfAborted();
      this.#rows += batch.numRows;
      if (!this.#counting) this.#run.stats.rows += batch.numRows;
      this.#report(fraction && this.#done + (fraction - this.#done) * (batch.numRows / rowsLeft || 0));
      rowsLeft -= batch.numRows;
      batch.parts.origin.source = this.#source;
      yield batch;
    }
  }

  finish(): void {
    this.#report(1);
  }

  #report(fraction: number | undefined): void {
    const { limit = Infinity, onProgress } = this.#options;
    if (!onProgress) return;
    this.#done = Math.min(1, Math.max(this.#done, fraction ?? 0, this.#rows / limit || 0));
    const known = fraction !== undefined || limit < Infinity;
    onProgress({ bytesRead: this.#run.bytesRead, rows: this.#rows, fraction: known ? this.#done : undefined });
  }
}

function* cutBatches(batches: readonly DataBatch[], size: number): Generator<DataBatch> {
  for (const batch of batches) yield* batch.numRows > size ? cutBatch(batch, size) : [batch];
}

/** Batches of at most `size` rows over the same memory, each of which is released on its own. */
function* cutBatch(batch: DataBatch, size: number): Generator<DataBatch> {
  for (let row = 0; row < batch.numRows; row += size) {
    const { parts } = batch.slice(row, row + size);
    yield new DataBatch({ ...parts, origin: { ...parts.origin }, lease: batch.parts.lease?.retain() });
  }
  batch.release();
}
