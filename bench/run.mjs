// Times longbow beside its peers. docs/performance.md gives the method.
import { parseArgs } from 'node:util';
import { measureRow, taskOf } from './measure.mjs';
import { writePage } from './page.mjs';
import { judge, terminalText } from './report.mjs';
import { GROUPS, PYTHON_LIBRARIES } from './rows.mjs';
import { CORPUS, makeScratch, preload, prepareCorpus, pythonVersions, startServer } from './setup.mjs';
import { runTrial } from './trial.mjs';

const USAGE = `npm run bench -- [--only NAME,...] [--contenders NAME,...] [--runs 5] [--write]

Groups, and their rows:
${GROUPS.map(({ name, rows }) => `  ${name}: ${rows.map((row) => row.name).join(' ')}`).join('\n')}`;

function readArguments() {
  const { values } = parseArgs({
    options: {
      only: { type: 'string' },
      contenders: { type: 'string' },
      runs: { type: 'string', default: '5' },
      write: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const rows = GROUPS.flatMap((group) => group.rows);
  const names = (flag, known) => {
    const given = values[flag]?.split(',');
    const unknown = given?.find((name) => !known.includes(name));
    if (unknown !== undefined) throw new Error(`--${flag} takes ${[...new Set(known)].join(', ')}; not "${unknown}"`);
    return given;
  };
  const only = names(
    'only',
    [...GROUPS, ...rows].map(({ name }) => name),
  );
  const contenders = names(
    'contenders',
    rows.flatMap((row) => row.contenders),
  );
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs takes a whole number from 1 up');
  if (values.write && (only || contenders))
    throw new Error('--write needs a whole run, with no --only or --contenders');
  return { ...values, only, contenders, runs };
}

function chooseRows(group, { only, contenders }) {
  return group.rows
    .filter((row) => !only || only.includes(group.name) || only.includes(row.name))
    .map((row) => ({ ...row, contenders: row.contenders.filter((name) => !contenders || contenders.includes(name)) }))
    .filter((row) => row.contenders.length > 0);
}

async function main() {
  const options = readArguments();
  if (options.help) return console.log(USAGE);
  const groups = GROUPS.map((group) => ({ ...group, rows: chooseRows(group, options), results: [] }));
  const tasks = groups.flatMap(({ rows }) => rows.flatMap((row) => row.contenders.map((name) => taskOf(row, name))));
  const filesOf = (list) => [...new Set(list.flatMap((task) => task.file ?? []))];

  if (tasks.some((task) => PYTHON_LIBRARIES.includes(task.library))) pythonVersions();
  prepareCorpus(filesOf(tasks));
  const remoteFiles = filesOf(tasks.filter((task) => task.remote));
  const place = { folder: CORPUS, server: await startServer(CORPUS), scratch: makeScratch() };
  for (const file of remoteFiles) await preload(place, file);

  const failed = [];
  for (const group of groups) {
    for (const row of group.rows) {
      console.log(`\n${row.name}: ${group.title}, ${row.title}`.replaceAll('`', ''));
      try {
        const result = {
          row,
          medians: await measureRow(row, { runs: options.runs, allowanceMs: Infinity }, (task) =>
            runTrial(task, place),
          ),
        };
        group.results.push(result);
        console.log(terminalText(result));
      } catch (error) {
        failed.push(row.name);
        console.error(`  FAILED ${error.message}`);
      }
    }
  }

  const results = groups.flatMap((group) => group.results);
  const verdicts = results.flatMap(judge);
  const missed = results.filter((result) => judge(result).some(({ met }) => !met)).map(({ row }) => row.name);
  console.log(`\n${verdicts.filter(({ met }) => met).length} of ${verdicts.length} targets met.`);
  if (missed.length > 0) console.log(`Rows with a miss: ${missed.join(',')}`);
  if (failed.length > 0) throw new Error(`Rows that failed: ${failed.join(',')}`);
  if (options.write) writePage(groups, options.runs);
}

// An exit, unlike a signal, stops the server too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
