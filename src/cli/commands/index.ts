import { inputName } from '../../api/inner.js';
import { usageError } from '../failure.js';
import { STANDARD_STREAM } from '../inputs.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { counted, escapeControls, formatBytes, formatCount } from '../text.js';

export async function index(job: Job): Promise<void> {
  const { output, bloom, trustCopy } = job.flags;
  if (job.readsOnce) throw usageError('a pipe cannot be indexed; save it, or use convert --index');
  if (output === STANDARD_STREAM) throw usageError('the output must be a path or an s3: URL');
  const written = await job.inputs.writeIndexes(job.names, {
    to: output,
    sinkOptions: job.sinkOptions,
    columns: job.columns,
    bloom,
    trustCopy,
    onProgress: (progress) => job.progress.update(progress),
  });
  const records = written.map(({ to, files, reused, rows, bytes }) => ({
    index: inputName(to),
    files,
    reused,
    rows,
    bytes,
  }));
  const line = ({ index: name, files, reused, rows, bytes }: (typeof records)[number]): string => {
    const unread = reused > 0 ? ` (${formatCount(reused)} taken from the earlier index)` : '';
    return `${escapeControls(name)}: ${formatBytes(bytes)} for ${counted(rows, 'row')} in ${counted(files, 'file')}${unread}\n`;
  };
  await printReport(job, { records, text: () => records.map(line).join('') });
}
