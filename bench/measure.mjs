// Runs a row's trials, each in a fresh process, and checks that all of them found the same answer.
import { execFile } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PYTHON_LIBRARIES, VARIANTS } from './rows.mjs';
import { CORPUS, inProject, PYTHON, REPEATS, warmUpFile } from './setup.mjs';

const MEASURES = ['ms', 'peak', 'bytes', 'requests', 'roundTrips', 'written'];
const TRIAL_TIMEOUT_MS = 120_000;

/** What one contender is asked to do for a row. */
export const taskOf = (row, contender) => ({ ...row, library: contender, ...VARIANTS[contender] });

/** The medians of each contender, by name. */
export async function measureRow(row, runs, server) {
  const trials = Object.fromEntries(row.contenders.map((contender) => [contender, []]));
  let first;
  for (let run = 0; run < runs; run++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (const index of row.contenders.keys()) {
      const contender = row.contenders[(index + run) % row.contenders.length];
      const trial = await runTrial(taskOf(row, contender), server);
      first ??= { contender, answer: trial.answer };
      if (!sameAnswer(trial.answer, first.answer)) {
        throw new Error(`${contender} answered [${trial.answer}], and ${first.contender} [${first.answer}]`);
      }
      trials[contender].push(trial);
    }
  }
  const medians = (list) => Object.fromEntries(MEASURES.map((key) => [key, median(list.map((trial) => trial[key]))]));
  return Object.fromEntries(Object.entries(trials).map(([contender, list]) => [contender, medians(list)]));
}

async function runTrial(task, server) {
  const address = (file) => (task.remote ? `${server}/${file}` : join(CORPUS, file));
  const inputs = task.file && { input: address(task.file), warmUp: address(warmUpFile(task.file)) };
  const [program, ...args] = PYTHON_LIBRARIES.includes(task.library)
    ? [PYTHON, inProject('bench/contenders/trial.py')]
    : [
        process.execPath,
        ...(task.work === 'objects' ? ['--max-old-space-size=8192'] : []),
        inProject('bench/contenders/trial.mjs'),
      ];
  const output = join(CORPUS, `.output-${process.pid}`);
  args.push(JSON.stringify({ ...task, ...inputs, output, server: task.remote ? server : null }));
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true', NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1' };
  const { stdout } = await promisify(execFile)(program, args, { env, timeout: TRIAL_TIMEOUT_MS }).catch((error) => {
    throw new Error(`${task.library} ${error.killed ? 'timed out' : 'failed'}\n${error.stderr}`);
  });
  const trial = JSON.parse(stdout);
  const written = statSync(output, { throwIfNoEntry: false })?.size;
  rmSync(output, { force: true });
  return { ...trial, written, answer: trial.answer.map((number) => number / (REPEATS[task.file] ?? 1)) };
}

/** The first number is a count. The others are sums, which differ in their last digits with the order of addition. */
export function sameAnswer(a, b) {
  const agree = (value, i) => Math.abs(value - b[i]) <= (i === 0 ? 0 : 1e-9 * Math.abs(value));
  return a.length === b.length && a.every(agree);
}

export function median(values) {
  if (values.includes(undefined)) return undefined;
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
