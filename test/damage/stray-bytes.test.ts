// What servers and shells put after a stream, or in the place of its next message.
import { open, StreamDecoder, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { bytes, concat, text } from '../support/craft.mjs';
import { fixtureBytes } from '../support/fixtures.js';
import { chunked, expectError, recordingSource, scratchFolder, untilFailure } from '../support/inputs.js';
import { writeFolder } from '../support/tables.js';

const folder = scratchFolder();
const small = countingFile({ batches: 3, rows: 2, format: 'stream' });
// Large enough that a source with ranges goes from header to header.
const large = countingFile({ batches: 3, rows: 40_000, format: 'stream' });
const unended = (stream) => stream.subarray(0, -8);

/** Every way to the end of a stream that `edit` has changed, each with the rows that it holds. */
const waysToRead = (edit) => [
  [edit(small), 6],
  [chunked(edit(small), 1), 6],
  [chunked(edit(large), 50_001), 120_000],
  [recordingSource(edit(large)), 120_000],
  [recordingSource(edit(large)), 120_000, { columns: [] }],
];

async function read(input, options) {
  const warnings = [];
  const { batches, error } = await untilFailure(scan(input, { ...options, onWarning: (each) => warnings.push(each) }));
  return { rows: batches.reduce((sum, batch) => sum + batch.numRows, 0), error, warnings };
}

describe('bytes after the end marker', () => {
  it.each([
    ['a newline', text('\n'), 'bytes after'],
    ['a line end from Windows', text('\r\n'), 'bytes after'],
    ['a line of text', text('12 rows in set (0.01 s)\n'), '"12 rows in set (0.01 s)"'],
    ['text after padding', concat([new Uint8Array(16), text('done, and no errors')]), '"done, and no errors"'],
    ['a long page', text('<html>'.repeat(100_000)), '<html>'],
    ['bytes that are no text', bytes(1, 2, 3, 4, 5, 6, 7, 8, 9), 'bytes after'],
  ])('are passed over with a warning: %s', async (_, after, words) => {
    for (const [input, rows, options] of waysToRead((stream) => concat([stream, after]))) {
      const warnings = [{ code: 'TRAILING_BYTES', message: expect.stringContaining(words) }];
      expect(await read(input, options)).toEqual({ rows, error: undefined, warnings });
    }
    const decoder = await StreamDecoder.create();
    expect(decoder.push(concat([small, after]))).toHaveLength(3);
    decoder.finish();
    expect((await open(recordingSource(concat([large, after])))).numBatches).toBe(3);
  });

  it('are told of for each file, by its name', async () => {
    const ended = concat([small, text('\n')]);
    const { warnings } = await read(writeFolder(folder, { 'a.arrows': ended, 'b.arrows': small, 'c.arrows': ended }));
    expect(warnings.map(({ message }) => /\w\.arrows/.exec(message)?.[0]).sort()).toEqual(['a.arrows', 'c.arrows']);
  });

  it('are not read to their end', async () => {
    async function* endless() {
      yield small;
      for (;;) yield text('and so on ');
    }
    expect(await read(endless())).toMatchObject({ rows: 6, error: undefined });
  });

  it('give no warning where they are padding or another stream', async () => {
    const legacy = fixtureBytes('legacy-framing.arrows');
    for (const [stream, rows] of [
      [small, 6],
      [legacy, 20],
    ]) {
      const twice = concat([stream, new Uint8Array(64), stream, new Uint8Array(5)]);
      expect(await read(twice)).toEqual({ rows: 2 * rows, error: undefined, warnings: [] });
    }
  });

  it.each([
    ['a stream after a newline', concat([text('\n'), small])],
    ['a file', countingFile({ batches: 1, rows: 1 })],
  ])('are refused where they hold rows: %s', async (_, after) => {
    await expectError(scan(chunked(concat([small, after]), 100)).toRows(), 'CORRUPT', 'read them apart');
  });
});

it('a file with a newline after its footer is TRUNCATED', async () => {
  await expectError(scan(concat([fixtureBytes('trips.arrow'), text('\n')])).toRows(), 'TRUNCATED');
});

describe("a server's error text", () => {
  it.each([
    ['Code: 241. Memory limit exceeded\n', 'Code: 241. Memory limit exceeded'],
    ['{"error": "timeout"}', 'timeout'],
    ['Ошибка: нет памяти', 'Ошибка: нет памяти'],
    ['\r\nfailed: \u202e\x1b[31m', 'failed: \\u202e'],
    ['oops', '"oops"'],
  ])('comes after the rows, quoted, unless recovering: %j', async (said, quoted) => {
    const edit = (stream) => concat([unended(stream), text(said)]);
    for (const [input, rows, options] of waysToRead(edit)) {
      const error = { code: 'CORRUPT', message: expect.stringContaining(quoted) };
      expect(await read(input, options)).toMatchObject({ rows, error });
    }
    for (const [input, rows, options] of waysToRead(edit)) {
      const warnings = [{ code: 'INTERRUPTED', message: expect.stringContaining(quoted) }];
      expect(await read(input, { ...options, recover: true })).toEqual({ rows, error: undefined, warnings });
    }
    const decoder = await StreamDecoder.create();
    expect(decoder.push(edit(small))).toHaveLength(3);
    await expectError(() => decoder.finish(), 'CORRUPT', quoted);
  });

  it('is quoted though the connection then drops', async () => {
    async function* dropped() {
      yield concat([unended(small), text('query cancelled')]);
      throw new Error('socket hang up');
    }
    await expectError(scan(dropped()).toRows(), 'CORRUPT', 'query cancelled');
  });

  it('is quoted where it cuts a message short', async () => {
    const cut = concat([large.subarray(0, 400_000), bytes(0), text('the disk is full, giving up\n')]);
    await expectError(scan(cut).toRows(), 'TRUNCATED', '"the disk is full, giving up"');
  });

  it('is not taken for the cause where a length is merely damaged', async () => {
    const damaged = concat([unended(small), text('abcd'), small]);
    await expectError(scan(damaged, { recover: true }).toRows(), 'CORRUPT', 'invalid length');
  });
});
