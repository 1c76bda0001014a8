import { fstatSync } from 'node:fs';
import { extname } from 'node:path';
import { addressOf, inputName, needsWiderIndices, schemeOf, widenIndices } from '../../api/inner.js';
import type { Schema } from '../../node.js';
import { printNote, usageError } from '../failure.js';
import type { RowFormat } from '../flags.js';
import { STANDARD_STREAM, statOf } from '../inputs.js';
import type { Job } from '../job.js';
import { writeWhole } from '../output/file.js';
import { formatRows, type RowOutput } from '../output/rows.js';
import { counted, quote } from '../text.js';
import { printRows } from './rows.js';

const MOST_KEYS = 5;
const ARROW_FILE: RowOutput = { format: 'arrow', container: 'file' };

const BY_EXTENSION: Readonly<Record<string, RowOutput>> = {
  '.arrow': ARROW_FILE,
  '.feather': ARROW_FILE,
  '.ipc': ARROW_FILE,
  '.arrows': { format: 'arrow', container: 'stream' },
  '.csv': { format: 'csv' },
  '.tsv': { format: 'csv', delimiter: '\t' },
  '.ndjson': { format: 'ndjson' },
  '.jsonl': { format: 'ndjson' },
  '.json': { format: 'json' },
};

export async function convert(job: Job, destination: string): Promise<void> {
  if (job.names.length === 0) throw usageError('convert needs an input and then an output');
  // Renaming onto /dev/stdout would replace the file that it is redirected to.
  const isStdout = destination === STANDARD_STREAM || destination === '/dev/stdout';
  let formulas = 0;
  const onFormulas = (count: number): void => {
    formulas += count;
  };
  const { format } = isStdout ? await toStdout(job, onFormulas) : await toFile(job, destination, onFormulas);
  job.progress.hide();
  if (formulas > 0) {
    const cells = counted(formulas, 'cell');
    printNote(
      `put ' before ${cells} that a spreadsheet would run as a formula; --no-escape-formulas leaves text as it is`,
    );
  }
  if (format === 'arrow') reportLosses(job);
}

function reportLosses({ inputs, flags }: Job): void {
  if (inputs.sawCompression && !flags.compression) {
    printNote('the input is compressed, but the output is uncompressed, and so may be larger; see --compression');
  }
  const keys = [...inputs.footerKeys];
  if (keys.length === 0) return;
  const listed = keys.slice(0, MOST_KEYS).map(quote).join(', ') + (keys.length > MOST_KEYS ? ', …' : '');
  printNote(`dropped the metadata of the input's footer (${listed}), since it may describe the input's own batches`);
}

async function toStdout(job: Job, onFormulas: RowOutput['onFormulas']): Promise<Pick<Job['flags'], 'format'>> {
  await job.files();
  await printRows(job, () => job.scan().stream(), onFormulas);
  return job.flags;
}

async function toFile(job: Job, destination: string, onFormulas: RowOutput['onFormulas']): Promise<RowOutput> {
  const path = addressOf(destination) as string;
  if (!/^(file|s3a?)$/.test(schemeOf(path)))
    throw usageError('the output must be a path on this machine, an s3: URL, or -');
  const output = outputFor(path, job);
  await checkNotAnInput(path, job);
  const scan = job.scan();
  const schema = await scan.schema();
  const write = (as: Schema): Promise<void> =>
    writeWhole(path, formatRows(scan.stream(), { ...output, schema: as, onFormulas }), job.sinkOptions);
  try {
    await write(schema);
  } catch (error) {
    // A merged dictionary may outgrow the indices that were enough for each batch.
    if (!needsWiderIndices(error) || job.readsOnce || statOf(path)?.isFile() === false) throw error;
    await write(widenIndices(schema));
  }
  return output;
}

function outputFor(path: string, { flags }: Job): RowOutput {
  const implied: RowOutput | undefined = BY_EXTENSION[extname(path).toLowerCase()];
  const format = (flags.format as RowFormat | undefined) ?? implied?.format;
  if (!format) {
    throw usageError(`${inputName(path)}: end the name in ${Object.keys(BY_EXTENSION).join(', ')}, or give --format`);
  }
  const usual = format === 'arrow' ? ARROW_FILE : {};
  return { ...(format === implied?.format ? implied : usual), ...flags, format, schema: undefined };
}

/** Files are compared, not names, so that links, other spellings, folders and redirected stdin all count. */
async function checkNotAnInput(path: string, job: Job): Promise<void> {
  const output = statOf(path);
  for (const { address } of await job.files()) {
    const input = address === undefined ? fstatSync(0, { bigint: true }) : statOf(address);
    const isSameFile = output?.isFile() && input?.dev === output.dev && input.ino === output.ino;
    if (isSameFile || (address === path && schemeOf(path) !== 'file')) {
      throw usageError(`${inputName(path)}: the output would overwrite an input; choose another name`);
    }
  }
}
