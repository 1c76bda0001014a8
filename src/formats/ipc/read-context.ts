import type { ReadBudget } from '../../io/costs.js';
import type { Pool } from '../../runtime/memory.js';
import type { Pace } from '../../runtime/pace.js';
import type { Run } from '../../runtime/run.js';
import type { Context } from '../context.js';
import type { BatchReader } from './batch-reader.js';
import type { RecentBuffers } from './recent-buffers.js';

/** What all the body loaders of one object share during one run. */
export interface ReadContext {
  readonly reader: Pick<BatchReader, 'stored' | 'cost' | 'fetcher'>;
  readonly context: Context;
  readonly run: Run;
  /** Where memory for bodies comes from. Dictionaries have no pool, since they outlive the batches that use them. */
  readonly pool?: Pool;
  readonly recent?: RecentBuffers;
  readonly pace?: Pace;
  readonly budget?: ReadBudget;
}
