// The sample operator: so many rows, uniformly, without repeats and in random order.
import type { Run } from '../runtime/run.js';
import type { BatchGroup } from './batch-group.js';
import type { ScanSpec } from './scan/spec.js';
import { selectInOnePass } from './select/one-pass.js';
import { Reservoir } from './select/reservoir.js';
import { selectRows } from './select/select-rows.js';
import type { Selection } from './select/selection.js';

export interface SampleOptions {
  rows: number;
  seed?: number;
}

/** The rows of the sample from `offset` up to `end`. */
export function sample(
  scan: ScanSpec,
  { rows, seed = Math.random() }: SampleOptions,
  offset: number,
  end: number,
  run: Run,
): AsyncGenerator<BatchGroup> {
  const selection: Selection = {
    order: [],
    offset,
    end: Math.min(end, rows),
    newSelector: (pacer, memory) => new Reservoir(rows, seed, pacer, memory),
  };
  return (selection.end === Infinity ? selectInOnePass : selectRows)(scan, selection, run);
}
