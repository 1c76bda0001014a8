import { fstatSync } from 'node:fs';
import { extname } from 'node:path';
import { listFiles, write } from '../../node.js';
import { printNote, usageError } from '../failure.js';
import type { RowFormat } from '../flags.js';
import { inputOf, pathOf, STANDARD_STREAM, schemeOf, statOf } from '../inputs.js';
import type { Job } from '../job.js';
import { untilStopped } from '../output/file.js';
import { checkedArrowOptions, formatRows, type RowOutput } from '../output/rows.js';
import type { OutputChunks } from '../output/stdout.js';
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

/** What the input has that Arrow output does not keep. */
interface Losses {
  isCompressed: boolean;
  readonly footerKeys: Set<string>;
}

export async function convert(job: Job, destination: string): Promise<void> {
  if (job.names.length === 0) throw usageError('convert needs an input and then an output');
  // Renaming onto /dev/stdout would replace the file that it is redirected to.
  const isStdout = destination === STANDARD_STREAM || destination === '/dev/stdout';
  const losses: Losses = { isCompressed: false, footerKeys: new Set() };
  job.onEvent = (event) => {
    if (event.type === 'compressed') losses.isCompressed = true;
    else if (event.type === 'footer') for (const key of event.metadata.keys()) losses.footerKeys.add(key);
  };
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
  if (format === 'arrow') reportLosses(losses, job);
}

function reportLosses({ isCompressed, footerKeys }: Losses, { flags }: Job): void {
  if (isCompressed && !flags.compression) {
    printNote('the input is compressed, but the output is uncompressed, and so may be larger; see --compression');
  }
  const keys = [...footerKeys];
  if (keys.length === 0) return;
  const listed = keys.slice(0, MOST_KEYS).map(quote).join(', ') + (keys.length > MOST_KEYS ? ', …' : '');
  printNote(`dropped the metadata of the input's footer (${listed}), since it may describe the input's own batches`);
}

async function toStdout(job: Job, onFormulas: RowOutput['onFormulas']): Promise<Pick<Job['flags'], 'format'>> {
  await printRows(job, {}, { onFormulas });
  return job.flags;
}

async function toFile(job: Job, destination: string, onFormulas: RowOutput['onFormulas']): Promise<RowOutput> {
  const path = pathOf(destination);
  if (!/^(file|s3a?)$/.test(schemeOf(path)))
    throw usageError('the output must be a path on this machine, an s3: URL, or -');
  const output = outputFor(path, job);
  await checkNotAnInput(path, job);
  const scan = job.scan();
  const outputSchema = await scan.schema();
  const writeAll = async (signal?: AbortSignal): Promise<unknown> => {
    const options = {
      ...job.sinkOptions,
      onWarning: job.readOptions.onWarning,
      signal,
      overwrite: job.flags.overwrite,
    };
    const batches = scan.stream({ dictionaries: output.format === 'arrow' ? 'whole' : 'used' });
    const chunks = formatRows(batches, { ...output, outputSchema, onFormulas });
    return write(asBytes(chunks), path, { format: 'bytes', ...options }).catch((error) => {
      // A merged dictionary may outgrow its indices, and `write` widens them when it is given the scan itself. The
      // stream is tried first, since only it has a batch where there are no rows.
      const mayNeedWidening = output.format === 'arrow' && error?.code === 'OUT_OF_RANGE';
      if (!mayNeedWidening || job.readsOnce || statOf(path)?.isFile() === false) throw error;
      return write(scan, path, { ...checkedArrowOptions(output), ...options });
    });
  };
  await untilStopped(path, writeAll);
  return output;
}

async function* asBytes(chunks: OutputChunks): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** A URL without its login or query, which may be secrets. */
const nameOf = (path: string): string =>
  schemeOf(path) === 'file' ? path : path.replace(/\/\/([^/]*|[^/:]*:[^@]*)@/, '//').replace(/\?[^/]*=.*/s, '');

function outputFor(path: string, { flags }: Job): RowOutput {
  const implied: RowOutput | undefined = BY_EXTENSION[extname(path).toLowerCase()];
  const format = (flags.format as RowFormat | undefined) ?? implied?.format;
  if (!format) {
    throw usageError(`${nameOf(path)}: end the name in ${Object.keys(BY_EXTENSION).join(', ')}, or give --format`);
  }
  const usual = format === 'arrow' ? ARROW_FILE : {};
  return { ...(format === implied?.format ? implied : usual), ...flags, format };
}

/** Files are compared, not names, so that links, other spellings, folders and redirected stdin all count. */
async function checkNotAnInput(path: string, job: Job): Promise<void> {
  const output = statOf(path);
  const scheme = schemeOf(path);
  // Listing costs reads, so it is left out for the inputs that cannot hold the output.
  const suspects = job.names.filter((name) => schemeOf(name) === scheme && (scheme !== 'file' || output?.isFile()));
  if (suspects.length === 0) return;
  for (const { address } of await listFiles(suspects.map(inputOf), job.readOptions)) {
    const input = address === undefined ? fstatSync(0, { bigint: true }) : statOf(address);
    const isSameFile = output?.isFile() && input?.dev === output.dev && input.ino === output.ino;
    if (isSameFile || (address === path && scheme !== 'file')) {
      throw usageError(`${nameOf(path)}: the output would overwrite an input; choose another name`);
    }
  }
}
