// What the command leaves behind when its output fails or is refused, and flags for the form of text.

import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Float64 } from 'apache-arrow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { run, scratchFolder, writeFiles } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { listen } from '../support/http-server.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { complaint, fileOf, launch, longbow, MAIN, printed } from './command.js';

const trips = fixturePath('trips.arrow');

describe.runIf(process.platform !== 'win32')('standard output', () => {
  const ROOM = 2 ** 16;
  const uses = [
    ...['csv', 'ndjson', 'json', 'table', 'arrow'].map((format) => ['cat', trips, '-n', '3', '--format', format]),
    ...['schema', 'info', 'count', 'describe', 'validate', 'tail'].map((name) => [name, trips]),
    ['convert', trips, '-', '-n', '3'],
    ['--help'],
  ];

  // A limit on the size of files makes a write stop short, as a full disk does.
  slowIt.each(thinned(uses, 6).map((args) => [args]))('fails where its last byte does not fit: %j', async (args) => {
    const { bytes } = await longbow(args);
    const path = join(scratchFolder(), 'out');
    writeFileSync(path, new Uint8Array(ROOM - bytes.length + 1));
    const out = openSync(path, 'a');
    const limited = ['-c', `ulimit -f ${ROOM / 1024}; exec "$@"`, 'bash', process.execPath, MAIN, ...args];
    const result = await run('bash', limited, { stdio: ['ignore', out, 'pipe'] }).finally(() => closeSync(out));
    expect(result).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^longbow: cannot write the output: .*\n$/),
    });
    expect(readFileSync(path).length).toBe(ROOM);
  });
});

it('index removes its part file on Ctrl-C', async () => {
  const { url, close } = await listen(() => {});
  onTestFinished(close);
  const cwd = scratchFolder();
  const { child, done } = launch(['index', `${url}/silent.arrow`, '-o', 'silent.index'], { cwd });
  await expect.poll(() => readdirSync(cwd), { timeout: 40_000 }).toEqual([expect.stringMatching(/\.part$/)]);
  child.kill('SIGINT');
  expect(await done).toMatchObject({ signal: 'SIGINT', stderr: '' });
  expect(readdirSync(cwd)).toEqual([]);
});

it('convert keeps an output that exists with --no-overwrite, and makes missing folders', async () => {
  const cwd = writeFiles(scratchFolder(), { 'old.csv': 'old' });
  const flags = ['--no-overwrite', '-n', '0', '-c', 'fare'];
  expect(await complaint(1, ['convert', trips, 'old.csv', ...flags], { cwd })).toContain('--no-overwrite keeps it');
  await printed(['convert', trips, 'a/b/new.csv', ...flags], { cwd });
  expect(['old.csv', 'a/b/new.csv'].map((name) => readFileSync(join(cwd, name), 'utf8'))).toEqual(['old', 'fare\r\n']);
});

it('--float-point prints whole floats with a point', async () => {
  const path = fileOf({ x: [[1, 0.5], new Float64()] });
  expect(await printed(['cat', path, '--float-point', '-f', 'csv'])).toBe('x\r\n1.0\r\n0.5\r\n');
  expect(await printed(['cat', path, '--float-point'])).toBe('{"x":1.0}\n{"x":0.5}\n');
});
