import { ArrowError } from '../../node.js';
import { reportFailure } from '../failure.js';
import { labelOf } from '../inputs.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { counted, escapeControls } from '../text.js';

/** Checks each file on its own, and goes on past those that fail. */
export async function validate(job: Job): Promise<void> {
  const records: { input: string; valid: true; rows: number; batches: number; index?: 'valid' }[] = [];
  for (const file of await job.files()) {
    let [rows, batches] = [0, 0];
    try {
      // Whole batches, since only those can be checked against the null counts in their headers.
      for await (const batch of job.scanFile(file, { batchSize: undefined })) {
        batch.validate();
        rows += batch.numRows;
        batches++;
        batch.release();
      }
      const index = (await job.inputs.checkIndex(file)) ? { index: 'valid' as const } : {};
      records.push({ input: labelOf(file), valid: true, rows, batches, ...index });
    } catch (error) {
      if (!(error instanceof ArrowError)) throw error;
      job.progress.hide();
      reportFailure(error);
      job.progress.arm();
    }
    job.inputs.forget(file);
  }
  const line = ({ input, rows, batches, index }: (typeof records)[number]): string =>
    `${escapeControls(input)}: valid, ${counted(rows, 'row')} in ${counted(batches, 'batch', 'batches')}${index ? ', and so is its index' : ''}\n`;
  await printReport(job, {
    records,
    flatRecords: records.map(({ index, ...flat }) => flat),
    text: () => records.map(line).join(''),
  });
}
