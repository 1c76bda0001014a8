import { ArrowError, type Info, type InputFile, listFiles } from '../../node.js';
import { reportFailure } from '../failure.js';
import { labelOf, pathOf, statOf } from '../inputs.js';
import type { Job } from '../job.js';
import { printReport } from '../output/report.js';
import { drawTable, type TableStyle } from '../output/table.js';
import { fieldsKey } from '../schema-groups.js';
import { counted, formatBytes, formatCount } from '../text.js';
import { codecOf, formatName, rowsOf } from './info.js';

const FILES_AT_ONCE = 8;

/** What is not known is null. */
interface ListedRecord {
  readonly input: string;
  /** As `info` gives it, where the file is Arrow. */
  readonly format: Info['format'] | null;
  /** What it is or seems to be, in words. */
  readonly kind: string;
  readonly size: number | null;
  readonly rows: number | null;
  readonly columns: number | null;
  readonly codec: string | null;
  readonly index: 'embedded' | 'current' | 'stale' | null;
  /** Files that agree have the same number, from 1. */
  readonly schema: number | null;
}

/** A file that is not Arrow is no failure. One that cannot be read is, after the rest have been listed. */
export async function ls(job: Job): Promise<void> {
  const files = await listFiles(job.inputs, job.readOptions);
  const schemas = new Map<string, number>();
  const records: ListedRecord[] = [];
  const failures: unknown[] = [];
  const started: Promise<PromiseSettledResult<Info>[]>[] = [];
  const start = (file: InputFile): number => started.push(Promise.allSettled([file.info()]));
  files.slice(0, FILES_AT_ONCE).forEach(start);
  let rows = 0;
  for (const [i, file] of files.entries()) {
    const [result] = await (started.shift() as (typeof started)[number]);
    if (files[i + FILES_AT_ONCE]) start(files[i + FILES_AT_ONCE]);
    if (result.status === 'fulfilled') records.push(arrowRecord(file, result.value, schemas));
    else {
      const foreign = foreignKind(result.reason);
      if (!foreign) failures.push(result.reason);
      records.push(otherRecord(file, foreign ?? 'unreadable'));
    }
    rows += records[i].rows ?? 0;
    job.progress.update({ bytesRead: job.stats.bytesRead, rows, fraction: (i + 1) / files.length });
  }
  await printReport(job, { records, text: (style) => tableOf(records, style) + totalsOf(records, rows, schemas.size) });
  job.progress.hide();
  for (const failure of failures) reportFailure(failure);
}

function arrowRecord(file: InputFile, info: Info, schemas: Map<string, number>): ListedRecord {
  const { format, size, schema, index } = info;
  const key = fieldsKey(schema.fields);
  if (!schemas.has(key)) schemas.set(key, schemas.size + 1);
  return {
    input: labelOf(file),
    format,
    kind: formatName(info),
    size,
    rows: rowsOf(info),
    columns: schema.fields.length,
    codec: codecOf(info),
    index: index ? (index.current ? (index.embedded ? 'embedded' : 'current') : 'stale') : null,
    schema: schemas.get(key) as number,
  };
}

function otherRecord(file: InputFile, kind: string): ListedRecord {
  const size = file.size ?? (file.address === undefined ? undefined : statOf(pathOf(file.address))?.size);
  const unknown = { rows: null, columns: null, codec: null, index: null, schema: null };
  return { input: labelOf(file), format: null, kind, size: size === undefined ? null : Number(size), ...unknown };
}

function foreignKind(error: unknown): string | undefined {
  if (!(error instanceof ArrowError) || error.code !== 'NOT_ARROW') return undefined;
  const [seeming] = /seems to be [^;]+/.exec(error.explain()) ?? [];
  return seeming ?? 'not Arrow';
}

function tableOf(records: readonly ListedRecord[], style: TableStyle): string {
  const columns = ['file', 'kind', 'size', 'rows', 'columns', 'codec', 'index', 'schema'].map((name) => ({
    heading: [name],
    numeric: /size|rows|columns|schema/.test(name),
  }));
  const count = (number: number | null): string => (number === null ? '' : formatCount(number));
  const lines = records.map(({ input, kind, size, rows, columns, codec, index, schema }) => [
    input,
    kind,
    size === null ? '' : formatBytes(size),
    count(rows),
    count(columns),
    codec ?? '',
    index ?? '',
    count(schema),
  ]);
  // Names often differ only at their ends, so they are never shortened.
  return drawTable(columns, lines, { ...style, width: Infinity });
}

function totalsOf(records: readonly ListedRecord[], rows: number, schemas: number): string {
  const others = records.filter(({ format }) => format === null).length;
  const files = counted(records.length, 'file') + (others > 0 ? ` (${formatCount(others)} not read as Arrow)` : '');
  const size = formatBytes(records.reduce((sum, record) => sum + (record.size ?? 0), 0));
  return `\n${files}, ${counted(rows, 'row')}, ${size}, ${counted(schemas, 'schema')}\n`;
}
