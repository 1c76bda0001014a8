import type { Job } from '../job.js';
import { printScan } from './rows.js';

/** The flags that order and cut rows apply to the groups. */
export function aggregate(job: Job, compute = job.flags.compute): Promise<void> {
  const { by, orderBy, offset, limit } = job.flags;
  const rows = job.scan({ orderBy: undefined, offset: undefined, limit: undefined });
  return printScan(job, rows.aggregate({ by, compute, orderBy, offset, limit }));
}
