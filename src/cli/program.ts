import { readFileSync } from 'node:fs';
import { Command, type Option } from 'commander';
import { by, compute } from './aggregate-flags.js';
import { aggregate } from './commands/aggregate.js';
import { count } from './commands/count.js';
import { info } from './commands/info.js';
import { cat, head, sample, tail } from './commands/rows.js';
import { schema } from './commands/schema.js';
import { validate } from './commands/validate.js';
import * as flag from './flags.js';
import { Job } from './job.js';
import { write } from './output/stdout.js';
import { escapeControls } from './text.js';

const INPUTS = 'paths, folders, globs, URLs (http, https, s3, gs, az, hf), or - for standard input';

const EXAMPLES = `
An input is a path, a folder, a glob, a URL (http, https, s3, gs, az, hf), or -.

Examples:
  longbow head s3://bucket/trips.arrow --columns distance,fare
  longbow cat trips.arrow --where "fare >= 10 and payment = 'card'" --format csv
  longbow head trips.arrow --order-by payment,-fare
  longbow aggregate trips.arrow --by 'payment,day(pickup)' --compute 'trips=count,fares=sum(fare)'
  longbow convert 'sales/**/*.feather' sales.arrow

The usual flags (longbow COMMAND --help explains them all):
  rows     --columns --where --order-by --offset --limit (-n) --take --row-index
  output   --format table|ndjson|json|csv|arrow --values --no-escape-formulas
  reading  --header --anonymous --recover --stats`;

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const program = new Command('longbow')
    .description('Read Apache Arrow files and streams, fetching only the columns and rows you ask for.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .exitOverride()
    .configureOutput({ writeOut: write, outputError: (text, writeError) => writeError(usageLine(text)) });

  function add(name: string, description: string, options: Option[]): Command {
    const command = program.command(name).description(description);
    for (const option of options) command.addOption(option);
    return command;
  }

  function addReader(name: string, description: string, run: (job: Job) => Promise<void>, options: Option[]): void {
    add(name, description, [...options, ...flag.reading])
      .argument('<inputs...>', INPUTS)
      .action((inputs, flags) => new Job(inputs, flags).perform(run));
  }

  const rowOutput = [flag.format(flag.ROW_FORMATS), flag.wide, ...flag.encoding, ...flag.dataset];
  const report = [flag.format(flag.REPORT_FORMATS), flag.wide];

  addReader('schema', 'print the columns and their types', schema, [
    ...flag.rows(),
    flag.format([...flag.REPORT_FORMATS, 'ts']),
    flag.wide,
    flag.values,
    ...flag.dataset,
  ]);
  addReader('info', 'print the format, rows, batches, codec and bytes per column', info, report);
  addReader(
    'ls',
    'print a line for each file: what it is, its size, rows and schema',
    async (job) => (await import('./commands/ls.js')).ls(job),
    report,
  );
  addReader('head', 'print the first rows', head, [...flag.rows('how many rows (default: 10)'), ...rowOutput]);
  addReader('tail', 'print the last rows', tail, [...flag.rows('how many rows (default: 10)'), ...rowOutput]);
  addReader('sample', 'print rows chosen at random', sample, [...flag.sampling, ...rowOutput]);
  addReader('cat', 'print every row', cat, [...flag.rows(), ...rowOutput]);
  addReader('count', 'count the rows, or those of each group', count, [
    ...flag.rows(),
    by,
    flag.format(flag.REPORT_FORMATS, 'the bare number, but with --by as for cat'),
    flag.wide,
    ...flag.dataset,
  ]);
  addReader('aggregate', 'print counts, sums, means, minima and maxima by group', (job) => aggregate(job), [
    ...flag.rows('stop after this many groups').filter((option) => option !== flag.columns),
    by,
    compute,
    ...rowOutput,
  ]);
  addReader(
    'describe',
    "print each column's rows, nulls, minimum, maximum and mean",
    async (job) => (await import('./commands/describe.js')).describe(job),
    [...flag.rows(), ...report, ...flag.dataset],
  );
  addReader('validate', 'check every value of each file, and its index', validate, [flag.columns, ...report]);

  addReader(
    'index',
    'index a file or a folder, so that queries read less of it',
    async (job) => (await import('./commands/index.js')).index(job),
    [...flag.indexing, ...flag.uploading, flag.format(flag.REPORT_FORMATS)],
  );

  add('convert', 'write the rows to a .arrow, .feather, .arrows, .csv, .tsv, .ndjson or .json file', [
    ...flag.rows(),
    flag.format(flag.ROW_FORMATS, "that of the output's extension"),
    ...flag.encoding,
    ...flag.embedding,
    flag.overwrite,
    ...flag.uploading,
    ...flag.dataset,
    ...flag.reading,
  ])
    .usage('[options] <inputs...> <output>')
    .argument('<paths...>', `${INPUTS}; the last is the output, a path, an s3: URL or -`)
    .action((paths: string[], flags) =>
      new Job(paths.slice(0, -1), flags).perform(async (job) =>
        (await import('./commands/convert.js')).convert(job, paths[paths.length - 1]),
      ),
    );

  add('view', 'browse the rows in a web page, served on this machine', [
    flag.port,
    flag.columns,
    flag.where,
    flag.orderBy,
    ...[...flag.dataset, ...flag.reading].filter(({ long }) => long !== '--file-name' && long !== '--stats'),
  ])
    .argument('<inputs...>', INPUTS)
    .action((inputs, { columns, ...flags }) =>
      new Job(inputs, flags).perform(async (job) => (await import('./commands/view.js')).view(job, columns)),
    );

  return program;
}

/** Commander's complaint as one line. It repeats what was typed, so the value of a mistyped flag is left out. */
function usageLine(text: string): string {
  const line = text
    .trim()
    .replace(/^error: /, '')
    .replace(/\n(?=\(Did you mean)/, ' ');
  return `longbow: ${escapeControls(line.replace(/^(unknown option '[^=]*)=.*'/s, "$1'"))}\n`;
}
