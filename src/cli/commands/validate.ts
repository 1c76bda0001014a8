import { validate as validateFiles } from '../../node.js';
import { reportFailure } from '../failure.js';
import { labelOf } from '../inputs.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { counted, escapeControls } from '../text.js';

/** Checks each file on its own, and goes on past those that fail. */
export async function validate(job: Job): Promise<void> {
  const records: { input: string; valid: true; rows: number; batches: number; index?: 'valid' }[] = [];
  const options = { ...job.readOptions, ...job.columnOptions, onProgress: job.onProgress };
  for await (const result of validateFiles(job.inputs, options)) {
    const { error, rows, batches, hasIndex } = result;
    job.stats.rows += rows;
    if (error) {
      job.progress.hide();
      reportFailure(error);
      job.progress.arm();
    } else records.push({ input: labelOf(result), valid: true, rows, batches, ...(hasIndex && { index: 'valid' }) });
  }
  const line = ({ input, rows, batches, index }: (typeof records)[number]): string =>
    `${escapeControls(input)}: valid, ${counted(rows, 'row')} in ${counted(batches, 'batch', 'batches')}${index ? ', and so is its index' : ''}\n`;
  await printReport(job, {
    records,
    flatRecords: records.map(({ index, ...flat }) => flat),
    text: () => records.map(line).join(''),
  });
}
