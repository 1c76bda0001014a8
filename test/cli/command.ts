// Runs the built command.
import { join } from 'node:path';
import { RecordBatchFileWriter, Table, vectorFromArray } from 'apache-arrow';
import { expect } from 'vitest';
import { run, scratchFolder, start, writeFiles } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { root } from '../support/needs.js';
import { sized } from '../support/size.js';
import { runInProcess } from './in-process.js';

export const MAIN = join(root, 'dist/cli/main.js');
const inFixtures = { cwd: fixturePath('') };

const runProcess = (args, options) => run(process.execPath, [MAIN, ...args], options);

/** At full size each use has a process. Otherwise only the viewer has, and those that set more than `cwd` and `input`. */
export function longbow(args, options = {}) {
  const needsProcess = args[0] === 'view' || Object.keys(options).some((name) => name !== 'cwd' && name !== 'input');
  return (needsProcess ? runProcess : sized(runInProcess, runProcess))(args, { ...inFixtures, ...options });
}

export const launch = (args, options = {}) => start(process.execPath, [MAIN, ...args], { ...inFixtures, ...options });

/** The stdout of a use that succeeds and has nothing to remark. */
export async function printed(args, options = {}) {
  const { code, stdout, stderr } = await longbow(args, options);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

export const parseLines = (text) => text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
export const records = async (args, options = {}) => parseLines(await printed(args, options));

/** The one line of a use that ends with `code`. */
export async function complaint(code, args, options = {}) {
  const result = await longbow(args, options);
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(/^longbow: .+\n$/) });
  return result.stderr;
}

/** The path of a file that apache-arrow writes from `[values, type]` or a vector for each column. */
export function fileOf(columns, name = 'made.arrow') {
  const vectors = Object.entries(columns).map(([key, each]) => [
    key,
    Array.isArray(each) ? vectorFromArray(...each) : each,
  ]);
  const bytes = RecordBatchFileWriter.writeAll(new Table(Object.fromEntries(vectors))).toUint8Array(true);
  return join(writeFiles(scratchFolder(), { [name]: bytes }), name);
}
