import { openDataset, type Scan } from '../node.js';
import type { Job } from './job.js';
import { type RangeIndex, rangeIndexOf } from './meaning/notes.js';

/** The labels that pandas gave the rows, where the input is one file, shown whole, that still has just those rows. */
export async function rowLabelsOf(job: Job, scan: Scan): Promise<RangeIndex | undefined> {
  if (job.flags.columns || job.readsOnce || job.names.length > 1) return undefined;
  const labels = rangeIndexOf(await scan.schema());
  if (!labels) return undefined;
  const dataset = await openDataset(job.names[0], job.readOptions);
  try {
    return dataset.files.length === 1 && labels.rows === (await dataset.scan().countRows()) ? labels : undefined;
  } catch {
    // Damage further on is no reason to withhold the first rows.
    return undefined;
  } finally {
    await dataset.close();
  }
}
