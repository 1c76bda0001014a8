import { buildIndex } from '../../node.js';
import { usageError } from '../failure.js';
import { STANDARD_STREAM } from '../inputs.js';
import type { Job } from '../job.js';
import { untilStopped } from '../output/file.js';
import { printReport } from '../output/report.js';
import { counted, escapeControls, formatBytes, formatCount } from '../text.js';

export async function index(job: Job): Promise<void> {
  const { output, bloom, trustCopy } = job.flags;
  if (job.readsOnce) throw usageError('a pipe cannot be indexed; save it, or use convert --index');
  if (output === STANDARD_STREAM) throw usageError('the output must be a path or an s3: URL');
  const { columns, selectColumns } = job.columnOptions;
  const records: { index: string; files: number; reused: number; rows: number; bytes: number }[] = [];
  const options: Parameters<typeof buildIndex>[1] = {
    ...job.readOptions,
    to: output,
    destination: job.sinkOptions,
    columns: selectColumns?.(await job.scan({ selectColumns: undefined }).schema()) ?? columns,
    bloom,
    trustCopy,
    onProgress: job.onProgress,
    onIndex: ({ name, ...counts }) => records.push({ index: name, ...counts }),
  };
  await untilStopped(output, (signal) => buildIndex(job.names, { ...options, signal }));
  const line = ({ index: name, files, reused, rows, bytes }: (typeof records)[number]): string => {
    const unread = reused > 0 ? ` (${formatCount(reused)} taken from the earlier index)` : '';
    return `${escapeControls(name)}: ${formatBytes(bytes)} for ${counted(rows, 'row')} in ${counted(files, 'file')}${unread}\n`;
  };
  await printReport(job, { records, text: () => records.map(line).join('') });
}
