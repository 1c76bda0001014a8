import { formatType, type Info, listFiles } from '../../node.js';
import { shortType } from '../cells.js';
import { labelOf } from '../inputs.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { drawTable, metadataLines, type TableStyle } from '../output/table.js';
import { counted, escapeControls, formatBytes, formatCount, formatShare } from '../text.js';

const FORMAT_NAMES = { file: 'Arrow IPC file', stream: 'Arrow IPC stream', feather: 'Feather V1' };
const BAR_WIDTH = 12;

interface Found extends Info {
  readonly input: string;
}

interface FileSummary extends Pick<Found, 'input' | 'format' | 'size'> {
  readonly rows: number;
  readonly batches: number;
  readonly codec: string | null;
}

export async function info(job: Job): Promise<void> {
  const files = await listFiles(job.inputs, job.readOptions);
  const all: Found[] = [];
  let rows = 0;
  for (const file of files) {
    const found = await file.info();
    all.push({ input: labelOf(file), ...found });
    rows += rowsOf(found);
    job.progress.update({ bytesRead: job.stats.bytesRead, rows, fraction: all.length / files.length });
  }
  await printReport(job, {
    records: all.map((found) => ({
      ...summaryOf(found),
      wrapper: found.wrapper,
      columns: columnsOf(found),
      metadata: Object.fromEntries(found.schema.metadata),
      footerMetadata: Object.fromEntries(found.footerMetadata ?? []),
      index: found.index,
    })),
    flatRecords: all.flatMap((found) => columnsOf(found).map((column) => ({ ...summaryOf(found), ...column }))),
    text: (style) => all.map((found) => textOf(found, style)).join('\n') + totalOf(all),
  });
}

const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);
export const rowsOf = ({ batches }: Info): number => sum(batches.map(({ numRows }) => numRows));
export const codecOf = ({ batches }: Info): string | null =>
  [...new Set(batches.flatMap(({ codec }) => codec ?? []))].join('+') || null;
export const formatName = ({ format, wrapper }: Info): string =>
  FORMAT_NAMES[format] + (wrapper ? `, inside ${wrapper}` : '');

function summaryOf(found: Found): FileSummary {
  const { input, format, size, batches } = found;
  return { input, format, size, rows: rowsOf(found), batches: batches.length, codec: codecOf(found) };
}

function columnsOf({ schema, columnBytes }: Info): { name: string; type: string; bytes: number }[] {
  return schema.fields.map(({ name, type }, index) => ({ name, type: formatType(type), bytes: columnBytes[index] }));
}

function textOf(found: Found, style: TableStyle): string {
  const { input, size, rows, batches, codec } = summaryOf(found);
  const facts = {
    format: formatName(found),
    size: `${formatBytes(size)} (${counted(size, 'byte')})`,
    rows: formatCount(rows),
    batches: formatCount(batches),
    codec: codec ?? 'none',
    ...indexFacts(found.index),
  };
  const most = found.columnBytes.reduce((a, b) => Math.max(a, b), 1);
  const table = drawTable(
    [{ heading: ['column'] }, { heading: ['type'] }, { heading: ['bytes'], numeric: true }, { heading: ['share'] }],
    found.schema.fields.map((field, index) => {
      const bytes = found.columnBytes[index];
      const share = `${formatShare(bytes, size).padStart(6)} ${bar(bytes / most)}`;
      return [field.name, shortType(field), formatCount(bytes), share];
    }),
    style,
  );
  return [
    `${escapeControls(input)}\n`,
    ...Object.entries(facts).map(([name, value]) => `  ${name.padEnd(9)}${value}\n`),
    table,
    metadataLines('metadata', found.schema.metadata, style),
    metadataLines('metadata of the footer', found.footerMetadata ?? new Map(), style),
  ].join('');
}

function indexFacts(index: Info['index']): Record<string, string> {
  if (!index) return {};
  const name = escapeControls(index.name.replace(/^the index /, ''));
  if (!index.current) return { index: `${name}: not used, since ${escapeControls(index.problem)}` };
  const { embedded, version, bytes, zones, columns, bloom } = index;
  const contents = `statistics for ${counted(columns.length, 'column')} in ${counted(zones, 'zone')}`;
  return {
    index: `${embedded ? 'embedded' : name}: current, version ${version}, ${formatBytes(bytes)}, ${contents}`,
    ...(bloom.length > 0 && { bloom: escapeControls(bloom.join(', ')) }),
  };
}

function bar(fraction: number): string {
  const eighths = Math.ceil(fraction * BAR_WIDTH * 8);
  return '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'[eighths & 7].trim();
}

function totalOf(all: readonly Found[]): string {
  if (all.length < 2) return '';
  const size = formatBytes(sum(all.map((found) => found.size)));
  return `\n${counted(all.length, 'file')}, ${counted(sum(all.map(rowsOf)), 'row')}, ${size}\n`;
}
