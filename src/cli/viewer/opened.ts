// One version of the viewer's input, and what the page is told of it.
import { createHash, randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { type Dataset, type Field, formatType, type ScanOptions, type Schema } from '../../node.js';
import { headingsOf } from '../cells.js';
import { type RangeIndex, rangeIndexOf } from '../meaning/notes.js';
import { quote } from '../text.js';
import { extensionName, isNested, uniqueNames } from '../types.js';
import type { Meter } from './meter.js';
import type { Overview, RowQuery, ViewColumn } from './protocol.js';

/** What the command was asked to show. */
export interface Wanted extends RowQuery {
  readonly columns: ScanOptions['columns'];
  /** What to call the input, where its files do not say. */
  readonly name: string | undefined;
}

export interface Opened {
  readonly dataset: Dataset;
  readonly meter: Meter;
  readonly overview: Overview;
  /** pandas' labels for the rows. They are the last of the overview's columns, so the others have their own positions. */
  readonly labels: RangeIndex | undefined;
}

export async function describeInput(dataset: Dataset, meter: Meter, wanted: Wanted): Promise<Opened> {
  const { schema, files } = dataset;
  const noted = files.length === 1 ? rangeIndexOf(schema) : undefined;
  const rows =
    noted &&
    (await dataset
      .scan()
      .countRows()
      .catch(() => undefined));
  const labels = noted?.rows === rows ? noted : undefined;
  const columns = columnsOf(schema, labels);
  const all = labels ? [schema.fields.length, ...schema.fields.keys()] : [...schema.fields.keys()];
  const sizes = files.map(({ size }) => size).filter((size) => size !== undefined);
  const overview = {
    version: versionOf(dataset, columns),
    name: wanted.name ?? (files.length === 1 ? basename(files[0].name) : commonFolder(files.map(({ name }) => name))),
    files: files.length,
    size: sizes.length === files.length ? sizes.reduce((sum, size) => sum + size, 0) : undefined,
    columns,
    firstView: {
      where: wanted.where,
      order: wanted.order,
      columns: wanted.columns ? await positionsOf(dataset, wanted.columns) : all,
    },
  };
  return { dataset, meter, overview, labels };
}

function columnsOf(schema: Schema, labels: RangeIndex | undefined): ViewColumn[] {
  const { fields } = schema;
  const keys = uniqueNames(labels ? [...fields, labels] : fields);
  const nameCounts = new Map<string, number>();
  for (const { name } of fields) nameCounts.set(name, (nameCounts.get(name) ?? 0) + 1);
  const stored = headingsOf(schema).map((heading, i) => {
    const storage = formatType(fields[i].type) + (fields[i].nullable ? '' : ' not null');
    const fullType = heading.hasMeaning ? `${heading.type} (${storage})` : storage;
    const whyUnsortable = unsortableReason(fields[i], nameCounts.get(heading.name) as number);
    return { ...heading, key: keys[i], fullType, isStored: true, isJson: isJson(fields[i]), whyUnsortable };
  });
  if (!labels) return stored;
  const about = {
    type: 'index',
    fullType: "pandas' range index",
    numeric: true,
    hasMeaning: true,
    whyUnsortable: 'It is not stored.',
  };
  return [...stored, { ...about, name: labels.name, key: keys[fields.length], isStored: false, isJson: false }];
}

function unsortableReason(field: Field, withItsName: number): string | undefined {
  const cannot = `The rows cannot be sorted by ${quote(field.name)}`;
  if (withItsName > 1) return `${cannot}, since ${withItsName} columns have that name.`;
  return isNested(field.type) ? `${cannot}, since its cells hold other values and have no order.` : undefined;
}

function isJson(field: Field): boolean {
  const extension = extensionName(field);
  return extension === 'arrow.json' || (extension !== 'pandas.interval' && isNested(field.type));
}

/** The top-level columns that these keys choose. A later version of the file may lack some. */
async function positionsOf(dataset: Dataset, keys: NonNullable<Wanted['columns']>): Promise<number[]> {
  const positions = new Set<number>();
  for (const key of keys) {
    const chosen = await dataset
      .scan({ columns: [key] })
      .schema()
      .catch(() => undefined);
    if (!chosen) continue;
    const [{ name }] = chosen.fields;
    positions.add(typeof key === 'number' ? key : dataset.schema.fields.findIndex((field) => field.name === name));
  }
  return [...positions];
}

/** The same after a restart only where the files are known to be the same. */
function versionOf({ versions, files }: Dataset, columns: readonly ViewColumn[]): string {
  if (versions.includes(undefined)) return randomUUID();
  return createHash('sha256')
    .update(JSON.stringify([versions, files.map(({ name }) => name), columns]))
    .digest('hex');
}

function commonFolder(paths: readonly string[]): string {
  const folders = paths[0].split(/[/\\]/).slice(0, -1);
  const isShared = (depth: number): boolean => paths.every((path) => path.split(/[/\\]/)[depth] === folders[depth]);
  const depth = folders.findIndex((_, i) => !isShared(i));
  return folders.slice(0, depth < 0 ? undefined : depth).at(-1) || 'several files';
}
