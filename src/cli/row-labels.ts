import type { Job } from './job.js';
import { type RangeIndex, rangeIndexOf } from './meaning/notes.js';

/** The labels that pandas gave the rows, where the input is one file, shown whole, that still has just those rows. */
export async function rowLabelsOf(job: Job): Promise<RangeIndex | undefined> {
  if (job.columns || job.readsOnce || job.names.length > 1) return undefined;
  const files = await job.files();
  if (files.length !== 1) return undefined;
  const stored = job.inputs.scanFile(files[0], {});
  const labels = rangeIndexOf(await stored.schema());
  // Damage further on is no reason to withhold the first rows.
  return labels && labels.rows === (await stored.countRows().catch(() => undefined)) ? labels : undefined;
}
