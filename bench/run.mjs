// Times longbow beside its peers. docs/performance.md gives the method.
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { measureRow, taskOf } from './measure.mjs';
import { findNodes, nodeOf, onEachNode } from './nodes.mjs';
import { writePages } from './page.mjs';
import { openPlaces } from './places.mjs';
import { judge, peerWins, terminalText } from './report.mjs';
import { describeSetting, forgetResult, keepResult } from './results.mjs';
import { GROUPS, PYTHON_LIBRARIES } from './rows.mjs';
import { inProject, prepareCorpus, pythonVersions, textAt } from './setup.mjs';
import { HEADLINES, TABLES } from './shown.mjs';
import { runTrial } from './trial.mjs';

const NODE_24 = inProject('.cache/node24/bin/node');

const USAGE = `npm run bench -- [--only NAME,...] [--contenders NAME,...] [--node PATH,...] [--runs 5] [--minutes 10] [--write]

--write measures only the rows that the manual shows, and rewrites its figures.
--node names the Nodes that trials run on: by default this one, and with --write also .cache/node24 if it is there.

Groups, and their rows:
${GROUPS.map(({ name, rows }) => `  ${name}: ${rows.map((row) => row.name).join(' ')}`).join('\n')}`;

function readArguments() {
  const { values } = parseArgs({
    options: {
      only: { type: 'string' },
      contenders: { type: 'string' },
      node: { type: 'string' },
      runs: { type: 'string', default: '5' },
      minutes: { type: 'string', default: '10' },
      write: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const groups = values.write ? TABLES : GROUPS;
  const rows = groups.flatMap((group) => group.rows);
  const names = (flag, known) => {
    const given = values[flag]?.split(',');
    const unknown = given?.find((name) => !known.includes(name));
    if (unknown !== undefined) throw new Error(`--${flag} takes ${[...new Set(known)].join(', ')}; not "${unknown}"`);
    return given;
  };
  const only = names(
    'only',
    [...groups, ...rows].map(({ name }) => name),
  );
  const contenders = names(
    'contenders',
    rows.flatMap((row) => row.contenders),
  );
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs takes a whole number from 1 up');
  const minutes = Number(values.minutes);
  if (!(minutes > 0)) throw new Error('--minutes takes a number above 0');
  if (values.write && contenders)
    throw new Error('--write needs every contender of a row, so it takes no --contenders');
  const usualNodes = [process.execPath, ...(values.write && existsSync(NODE_24) ? [NODE_24] : [])];
  const nodes = findNodes(values.node?.split(',') ?? usualNodes);
  return { ...values, groups, nodes, only, contenders, runs, minutes };
}

function chooseRows(group, { only, contenders, nodes }) {
  return group.rows
    .filter((row) => !only || only.includes(group.name) || only.includes(row.name))
    .map((row) => ({
      ...row,
      group,
      contenders: onEachNode(
        row.contenders.filter((name) => !contenders || contenders.includes(name)),
        nodes,
      ),
    }))
    .filter((row) => row.contenders.length > 0);
}

const tasksOf = (row) => row.contenders.map((name) => taskOf(row, name));

/** A key differs with the corpus, so a row says where one stands, and this turns that into a filter. */
function withKey(row) {
  return row.keyAt ? { ...row, where: { [row.keyAt.column]: { $eq: textAt(row.file, row.keyAt) } } } : row;
}

/** Measures each row, and gives the results of those that did not fail. */
async function measureRows(rows, { runs, minutes, write, nodes }) {
  const deadline = performance.now() + minutes * 60_000;
  const setting = write && describeSetting(nodes);
  const placeOf = openPlaces();
  const results = [];
  for (const [index, row] of rows.entries()) {
    console.log(`\n${row.name}: ${row.group.title}, ${row.title}`.replaceAll('`', ''));
    try {
      for (const task of tasksOf(row)) await placeOf(task);
      // The time that is left is shared evenly among the contenders of the rows that are left.
      const shareMs = (deadline - performance.now()) / rows.slice(index).flatMap(tasksOf).length;
      const allowanceMs = row.name in HEADLINES ? Number.POSITIVE_INFINITY : shareMs;
      const trial = async (task) =>
        runTrial({ ...task, node: nodeOf(task.contender, nodes).path }, await placeOf(task));
      const result = { row, medians: await measureRow(withKey(row), { runs, allowanceMs }, trial) };
      console.log(terminalText(result));
      if (write) keepResult(result, setting);
      results.push(result);
    } catch (error) {
      console.error(`  FAILED ${error.message}`);
      if (write) forgetResult(row);
    }
  }
  return results;
}

async function main() {
  const options = readArguments();
  if (options.help) return console.log(USAGE);
  const rows = options.groups.flatMap((group) => chooseRows(group, options));
  const tasks = rows.flatMap(tasksOf);
  if (tasks.some((task) => PYTHON_LIBRARIES.includes(task.library))) pythonVersions();
  prepareCorpus([...new Set(tasks.flatMap((task) => task.file ?? []))]);

  const results = await measureRows(rows, options);
  const verdicts = results.flatMap(judge);
  const missed = results.filter((result) => judge(result).some(({ met }) => !met)).map(({ row }) => row.name);
  console.log(`\n${verdicts.filter(({ met }) => met).length} of ${verdicts.length} targets met.`);
  if (missed.length > 0) console.log(`Rows with a miss: ${missed.join(',')}`);
  const shown = TABLES.flatMap((table) => table.rows.map(({ name }) => name));
  const unshown = results.filter(peerWins).flatMap(({ row }) => (shown.includes(row.name) ? [] : [row.name]));
  if (unshown.length > 0) console.log(`Rows that a peer wins, and that the manual does not show: ${unshown.join(',')}`);
  const unmeasured = options.write ? writePages() : [];
  if (unmeasured.length > 0) console.log(`Rows that the manual shows as not measured: ${unmeasured.join(',')}`);
  const failed = rows.filter((row) => !results.some((result) => result.row === row));
  if (failed.length > 0) throw new Error(`Rows that failed: ${failed.map((row) => row.name).join(',')}`);
}

// An exit, unlike a signal, stops the server too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
