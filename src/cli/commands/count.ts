import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { drawTable } from '../output/table.js';
import { warnOfUnlikeFiles } from '../schema-groups.js';
import { aggregate } from './aggregate.js';

export async function count(job: Job): Promise<void> {
  warnOfUnlikeFiles(job);
  const { by } = job.flags;
  if (by) {
    const isTaken = by.some((key) => typeof key === 'object' && (key.as ?? key.column) === 'count');
    return aggregate(job, { [isTaken ? 'rows' : 'count']: 'count' });
  }
  // With no columns wanted, files need not have the same ones.
  const rows = await job.scan(job.flags.columns ? {} : { columns: [] }).countRows();
  // The bare number is JSON too, and is what a shell script wants.
  if (job.flags.format !== 'table' && job.flags.format !== 'csv') return job.print([`${rows}\n`]);
  await printReport(job, {
    records: [{ rows }],
    text: (style) => drawTable([{ heading: ['rows'], numeric: true }], [[String(rows)]], style),
  });
}
