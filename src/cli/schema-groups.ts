// Which files hold the same table, and a warning where those of one command do not.
import {
  type DataType,
  type Field,
  formatType,
  listFiles,
  nativeType,
  nativeTypeKey,
  type Schema,
  scan,
} from '../node.js';
import type { Job } from './job.js';
import { quote } from './text.js';
import { childFields, uniqueNames, valueType } from './types.js';

/** So many files of a dataset, besides its first, are opened to see whether they agree with that. */
const SAMPLED_FILES = 4;

const byName = ([a]: readonly string[], [b]: readonly string[]): number => (a < b ? -1 : 1);

/** Equal for types that differ only in layout, nullability, the order of members and the name of a list's child. */
function typeKey(type: DataType): string {
  const [native, children] = [nativeType(type), childFields(valueType(type))];
  if (children.length === 0) return nativeTypeKey(native);
  return `${native.kind}<${'child' in native ? typeKey(children[0].type) : fieldsKey(children)}>`;
}

const typeKeysOf = (fields: readonly Field[]): Map<string, string> =>
  new Map(uniqueNames(fields).map((name, i) => [name, typeKey(fields[i].type)]));

/** Equal for the fields of files that agree. */
export const fieldsKey = (fields: readonly Field[]): string =>
  [...typeKeysOf(fields)]
    .sort(byName)
    .map(([name, key]) => `${JSON.stringify(name)}:${key}`)
    .join();

interface FileSchema {
  readonly name: string;
  readonly schema: Schema;
}

function firstDifference(a: FileSchema, b: FileSchema): string | undefined {
  const [ofA, ofB] = [typeKeysOf(a.schema.fields), typeKeysOf(b.schema.fields)];
  const column = [...ofA.keys(), ...ofB.keys()].find((name) => ofA.get(name) !== ofB.get(name));
  if (column === undefined) return undefined;
  const stateIn = ({ name, schema: { fields } }: FileSchema): string => {
    const field = fields[uniqueNames(fields).indexOf(column)];
    return `${field ? formatType(field.type) : 'missing'} in ${name}`;
  };
  return `${quote(column)} is ${stateIn(a)}, but ${stateIn(b)}`;
}

/**
 * Warns, once, when a file that the job opens disagrees with the first, unless their union was asked for. Gives the
 * way to the first file's name.
 */
export function warnOfUnlikeFiles(job: Job): () => string | undefined {
  let first: FileSchema | undefined;
  let isSilent = job.flags.schema === 'union';
  job.onEvent = (event) => {
    if (event.type !== 'schema' || isSilent) return;
    first ??= event;
    const difference = event.schema !== first.schema && firstDifference(first, event);
    if (!difference) return;
    isSilent = true;
    job.warn(`the files' schemas differ: ${difference}; longbow ls shows which agree`);
  };
  return () => first?.name;
}

/** The schema of the job's scan. That is the first file's, so a few of the others are opened for the warning. */
export async function checkedSchema(job: Job, allFiles: boolean): Promise<Schema> {
  const firstOpened = warnOfUnlikeFiles(job);
  const schema = await job.scan().schema({ allFiles });
  // A lone file is opened before the scan has a dataset, and without the event.
  if (firstOpened() === undefined || allFiles || job.readsOnce) return schema;
  const others = (await listFiles(job.inputs, job.readOptions)).slice(1);
  const step = Math.ceil(others.length / SAMPLED_FILES);
  const sampled = others.reverse().filter((_, i) => i % step === 0);
  // A file that does not open is for the commands that read it to report.
  await Promise.allSettled(sampled.map(({ address }) => address && scan([address], job.readOptions).schema()));
  return schema;
}
