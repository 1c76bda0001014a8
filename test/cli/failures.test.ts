import { existsSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import manifest from '../../package.json';
import { columns, expectedTrips } from '../browser/trips.js';
import { scratchFolder, serveFolder, writeFiles } from '../package/consumer.js';
import { fixtureBytes } from '../support/fixtures.js';
import { complaint, longbow, parseLines, printed, records } from './command.js';

describe.concurrent('wrong usage is one line and exit code 2:', () => {
  it.each([
    [['cta', 'trips.arrow'], /unknown command 'cta'.*cat/],
    [['cat'], /missing required argument/],
    [['cat', 'trips.arrow', '--colums', 'a'], /--colums.*--columns/],
    [['cat', 'trips.arrow', '-n', '-1'], /--limit.*whole number/],
    [['cat', 'trips.arrow', '--offset', '1.5'], /--offset.*whole number/],
    [['cat', 'trips.arrow', '--take', '1,,2'], /--take.*whole number/],
    [['cat', 'trips.arrow', '--take', '1', '-n', '1'], /--take.*--limit/],
    [['cat', 'trips.arrow', '--format', 'ts'], /table, ndjson, json, csv, arrow/],
    [['cat', 'trips.arrow', '-w', 'fare >'], /the filter needs a value/],
    [['cat', 'trips.arrow', '-w', '{"fare": {"$gtt": 1}}'], /\$gtt/],
    [['cat', 'trips.arrow', '--row-index', 'id'], /--row-index is "id"/],
    [['cat', 'trips.arrow', '-f', 'csv', '--delimiter', 'ab'], /--delimiter must be/],
    [['cat', 'trips.arrow', '-f', 'csv', '--values', 'plain'], /--values plain/],
    [['cat', 'trips.arrow', '--max', 'dept=1'], /did you mean "depth"/],
    [['cat', 'trips.arrow', '--header', 'hush'], /^(?!.*hush).*--header must be/],
    [['cat', 'trips.arrow', '--heder=Authorization: hush'], /^(?!.*hush).*--heder/],
    [['cat', '-', '-'], /only once/],
    [['convert', 'trips.arrow'], /an input and then an output/],
    [['view', 'trips.arrow', '-'], /a pipe only as its one input/],
  ])('%j', async (args, message) => {
    expect(await complaint(2, args)).toMatch(message);
  });
});

describe.concurrent('a failure is one line and exit code 1:', () => {
  it.each([
    [['cat', 'missing.arrow'], /^longbow: missing\.arrow: /],
    [['info', 'missing\n\x1b[2J.arrow'], /missing\\u000a\\u001b\[2J/],
    [['count', 'missing/*.arrow'], /missing\/\*\.arrow/],
    [['schema', 'manifest.json'], /seems to be JSON/],
    [['info', '-'], /^longbow: standard input: .*empty/],
    [['cat', 'trips.arrow', '-c', 'fair'], /did you mean "fare"/],
    [['cat', 'trips.arrow', '-c', 'http.timeout'], /no column "http\.timeout"/],
    [['cat', 'trips.arrow', '-c', 'recover: true'], /no column "recover: true"/],
    [['cat', 'raise limits.depth.arrow'], /^longbow: raise limits\.depth\.arrow: /],
    [['cat', 'the stream'], /^longbow: the stream: /],
    [['cat', 'trips.arrow', '--take', '9000'], /9000/],
    [['cat', 'nested.arrow', '--max', 'depth=1'], /--max depth=N/],
    [['cat', 'no-batches.arrow', 'trips.arrow'], /--schema union/],
  ])('%j', async (args, message) => {
    expect(await complaint(1, args)).toMatch(message);
  });

  it("without a URL's query", async () => {
    const server = await serveFolder(scratchFolder());
    const line = await complaint(1, ['info', `${server.url}/missing.arrow?token=hush`]);
    server.close();
    expect(line).toMatch(/^(?!.*hush).*missing\.arrow.*404/);
  });

  it.runIf(existsSync('/dev/full'))('when the disk is full', async () => {
    const stdio = ['pipe', openSync('/dev/full', 'w'), 'pipe'];
    expect(await complaint(1, ['cat', 'trips.arrow'], { stdio })).toContain('no space left');
  });
});

describe.concurrent.each(['trips.arrows', 'trips-lz4.arrow'])('%s, cut in its last batch,', (name) => {
  const bytes = fixtureBytes(name);
  const cut = bytes.subarray(0, Math.floor(bytes.length * 0.85));
  const path = join(writeFiles(scratchFolder(), { [name]: cut }), name);
  const complete = expectedTrips(name).slice(0, 400);

  it.each(['cat', 'info', 'validate', 'count'])('makes %s name the flag', async (command) => {
    expect(await complaint(1, [command, path])).toMatch(/^(?!.*recover: true).*--recover/);
  });

  it('gives its complete batches with --recover', async () => {
    expect(await records(['cat', path, '--recover', '-c', columns.join()])).toEqual(complete);
    expect(await records(['tail', path, '--recover', '-c', columns.join()])).toEqual(complete.slice(-10));
    expect(await records(['info', path, '--recover'])).toMatchObject([{ rows: 400, batches: 2, size: cut.length }]);
    expect(await records(['info', '-', '--recover'], { input: cut })).toMatchObject([{ rows: 400, size: cut.length }]);
  });

  it('prints them from a pipe before it fails', async () => {
    const { code, stdout } = await longbow(['cat', '-', '-c', columns.join()], { input: cut });
    expect([code, parseLines(stdout)]).toEqual([1, complete]);
  });
});

it('prints help and the version', async () => {
  expect(await printed(['--version'])).toBe(`${manifest.version}\n`);
  const help = await printed(['--help']);
  for (const name of ['schema', 'info', 'head', 'tail', 'cat', 'count', 'validate', 'convert', 'view']) {
    expect(help).toMatch(new RegExp(`^  ${name} `, 'm'));
  }
  expect(await longbow([])).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('Usage:') });
});
