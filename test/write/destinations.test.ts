import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { tableFromArrays, tableFromIPC, tableToIPC } from 'apache-arrow';
import { scan, write } from 'longbow';
import { describe, expect, it, vi } from 'vitest';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { collect } from '../support/expected.js';
import { fixturePath } from '../support/fixtures.js';
import { expectError, recordingSource } from '../support/inputs.js';
import { root } from '../support/needs.js';
import { batchOf } from './make.js';

const batch = await batchOf({ n: Float64Array.from({ length: 300_000 }, (_, i) => i) });
const small = batch.slice(0, 3);
const numbersIn = (bytes) => [...tableFromIPC(bytes).getChild('n')];
const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
const never = new Promise(() => {});

describe('write to a path', () => {
  it.each([
    ['an array', () => [small, small]],
    ['a stream', () => ReadableStream.from([small, small])],
    [
      'a generator',
      async function* () {
        yield* [small, small];
      },
    ],
  ])('takes %s, and makes a file by default', async (_, source) => {
    const path = join(scratchFolder(), 'é 50%.arrow');
    const result = await write(source(), pathToFileURL(path));
    const bytes = readFileSync(path);
    expect(result).toEqual({ rows: 6, bytes: bytes.length });
    expect([bytes.toString('latin1', 0, 6), numbersIn(bytes)]).toEqual(['ARROW1', [0, 1, 2, 0, 1, 2]]);
  });

  it("keeps a scan's schema where it has no rows", async () => {
    const path = join(scratchFolder(), 'out.arrow');
    await write(scan(fixturePath('trips.arrow'), { columns: ['fare'], limit: 0 }), path);
    expect(tableFromIPC(readFileSync(path)).schema.names).toEqual(['fare']);
  });

  it('replaces the file that it reads', async () => {
    const path = join(scratchFolder(), 'out.arrow');
    await write([batch, batch], path);
    await write(scan(path, { offset: 299_999, limit: 2 }), path);
    expect(numbersIn(readFileSync(path))).toEqual([299_999, 0]);
  });

  it.each([[{ real: 'old' }], [{}]])('writes through a link, in a folder of %j', async (files) => {
    const folder = writeFiles(scratchFolder(), files);
    symlinkSync('real', join(folder, 'link'));
    await write([small], join(folder, 'link'));
    expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
    expect(numbersIn(readFileSync(join(folder, 'real')))).toEqual([0, 1, 2]);
  });

  it('keeps the mode of the file that it replaces', async () => {
    const path = join(writeFiles(scratchFolder(), { out: 'old' }), 'out');
    chmodSync(path, 0o660);
    await write([small], path);
    expect(statSync(path).mode & 0o777).toBe(0o660);
  });

  it('writes into a named pipe', async () => {
    const path = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const [bytes] = await Promise.all([readFile(path), write([batch], path, { format: 'stream' })]);
    expect(numbersIn(bytes)).toHaveLength(300_000);
  });

  it('leaves the old file when a batch does not fit, and ends the source', async () => {
    const folder = writeFiles(scratchFolder(), { out: 'old' });
    const other = await batchOf({ m: [1] });
    let hasEnded = false;
    function* source() {
      try {
        yield* [batch, other, batch];
      } finally {
        hasEnded = true;
      }
    }
    await expect(write(source(), join(folder, 'out'))).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH' });
    expect([contents(folder), hasEnded]).toEqual([[['out', 'old']], true]);
  });

  it('leaves the old file on an abort, without waiting for a silent source', async () => {
    const folder = writeFiles(scratchFolder(), { out: 'old' });
    const controller = new AbortController();
    async function* source() {
      yield batch;
      setTimeout(() => controller.abort('enough'));
      await never;
    }
    await expect(write(source(), join(folder, 'out'), { signal: controller.signal })).rejects.toBe('enough');
    expect(contents(folder)).toEqual([['out', 'old']]);
  });

  it('leaves the old file when the process exits', () => {
    const folder = writeFiles(scratchFolder(), { out: 'old' });
    const program = `import { write } from 'longbow';
      await write({ [Symbol.iterator]: () => process.exit() }, ${JSON.stringify(join(folder, 'out'))});`;
    execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: root });
    expect(contents(folder)).toEqual([['out', 'old']]);
  });

  it.runIf(process.platform === 'linux')('says that the disk is full', async () => {
    await expect(write([batch], '/dev/full')).rejects.toMatchObject({
      code: 'IO',
      message: 'cannot write /dev/full: no space left on device',
    });
  });
});

describe('write to a stream', () => {
  it('sends bounded chunks that own their memory, and closes it', async () => {
    const { readable, writable } = new TransformStream();
    const [chunks] = await Promise.all([collect(readable), write([batch], writable)]);
    expect(chunks.every(({ length, buffer }) => length <= 2 ** 20 && length === buffer.byteLength)).toBe(true);
    expect(numbersIn(Buffer.concat(chunks))).toHaveLength(300_000);
  });

  it("aborts it with the source's failure", async () => {
    const abort = vi.fn();
    const to = new WritableStream({ abort });
    const error = await write(scan(fixturePath('absent.arrow')), to).catch((failure) => failure);
    expect([error.code, abort.mock.calls]).toEqual(['NOT_FOUND', [[error]]]);
  });

  it('names its failure, and cancels the source', async () => {
    const cause = new Error('quota');
    const cancel = vi.fn();
    const source = new ReadableStream({ pull: (each) => each.enqueue(small), cancel });
    await expect(write(source, new WritableStream({ write: () => Promise.reject(cause) }))).rejects.toMatchObject({
      code: 'IO',
      message: 'cannot write to the stream: "quota"',
      cause,
    });
    expect(cancel).toHaveBeenCalled();
  });

  it('does not wait for a stalled one after an abort', async () => {
    const controller = new AbortController();
    const to = new WritableStream({
      write() {
        controller.abort('enough');
        return never;
      },
    });
    await expect(write([batch], to, { signal: controller.signal })).rejects.toBe('enough');
  });
});

it.each([
  [[], 'package.json/out.arrow', {}, 'NOT_FOUND', /^cannot write package.json\/out.arrow: not a directory/],
  [[], '.', {}, 'IO', /directory/],
  [[], '', {}, 'INVALID_ARGUMENT', /not the path of a file/],
  [
    [],
    'https://localhost/a?token=secret',
    {},
    'UNSUPPORTED',
    /^cannot write https:\/\/localhost\/a: only paths and s3:/,
  ],
  [[], new PassThrough(), {}, 'INVALID_ARGUMENT', /Writable.toWeb/],
  [[], undefined, {}, 'INVALID_ARGUMENT', /destination must be/],
  ['trips.arrow', '/dev/null', {}, 'INVALID_ARGUMENT', /write takes a scan/],
  [small, '/dev/null', {}, 'INVALID_ARGUMENT', /write takes a scan/],
  [[{ n: 1 }], '/dev/null', {}, 'INVALID_ARGUMENT', /record batches/],
  [[], '/dev/null', { compression: 'gzip' }, 'INVALID_ARGUMENT', /compression must be 'lz4' or 'zstd'/],
  [[], '/dev/null', { batchRows: 0 }, 'INVALID_ARGUMENT', /batchRows must be a whole number/],
  [[], '/dev/null', { metadata: { a: 'b' } }, 'INVALID_ARGUMENT', /metadata must be a Map/],
  [[], '/dev/null', { metadata: new Map([['a', '\ud800']]) }, 'INVALID_ARGUMENT', /well-formed/],
  [[], '/dev/null', { metadata: new Map([['a', 'b']]), format: 'stream' }, 'INVALID_ARGUMENT', /a stream lacks/],
])('write refuses wrong arguments: %#', async (batches, to, options, code, message) => {
  await expect(write(batches, to, options)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

describe('overwrite: false', () => {
  it('refuses a file that exists before reading, and one that appears meanwhile', async () => {
    const folder = writeFiles(scratchFolder(), { old: 'old' });
    await expectError(write(new ReadableStream(), join(folder, 'old'), { overwrite: false }), 'ALREADY_EXISTS');
    function* racing() {
      yield small;
      writeFiles(folder, { theirs: 'theirs' });
    }
    await expectError(write(racing(), join(folder, 'theirs'), { overwrite: false }), 'ALREADY_EXISTS');
    expect(contents(folder)).toEqual([
      ['old', 'old'],
      ['theirs', 'theirs'],
    ]);
  });

  it('lets just one of several writers win, in a folder that they make', async () => {
    const folder = join(scratchFolder(), 'new/deep');
    const texts = ['a', 'b', 'c', 'd'];
    const attempt = (text) => write([Buffer.from(text)], join(folder, 'out'), { format: 'bytes', overwrite: false });
    const ends = await Promise.all(
      texts.map((text) =>
        attempt(text).then(
          () => 'won',
          ({ code }) => code,
        ),
      ),
    );
    expect([...ends].sort()).toEqual(['ALREADY_EXISTS', 'ALREADY_EXISTS', 'ALREADY_EXISTS', 'won']);
    expect(contents(folder)).toEqual([['out', texts[ends.indexOf('won')]]]);
  });
});

describe('an aborted write', () => {
  const bytes = tableToIPC(tableFromArrays({ n: new Float64Array(300_000) }), 'file');

  it.each([
    ['the footer', 0, (source) => scan(source)],
    ['a batch', 1, (source) => scan(source)],
    ['a batch of a stream', 1, (source) => scan(source).stream()],
  ])("stops its scan's read of %s", async (_, answered, batchesOf) => {
    const controller = new AbortController();
    const waiting = [];
    let reads = 0;
    const source = recordingSource(bytes, (_offset, _length, signal) => {
      if (reads++ < answered) return undefined;
      waiting.push(signal);
      setTimeout(() => controller.abort('enough'));
      return new Promise((resolve) => signal.addEventListener('abort', resolve));
    });
    await expect(write(batchesOf(source), new WritableStream(), { signal: controller.signal })).rejects.toBe('enough');
    expect(new Set(waiting.map(({ aborted }) => aborted))).toEqual(new Set([true]));
  });
});

it('says how to write rows', async () => {
  await expectError(write([{ a: 1 }] as never, new WritableStream()), 'INVALID_ARGUMENT', 'batchesFromRows');
});
