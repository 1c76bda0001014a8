import { cpSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { startHttpServer } from '../support/http-server.js';
import { encode, encodeFiles, int32, tableOf, utf8, writeFolder } from '../support/tables.js';
import { complaint, longbow, printed, records } from './command.js';

const tableWith = (key) => tableOf(100_000, { id: int32((row) => row), key: utf8(key), pad: int32(() => 0) });
const keyOf = (row) => `${100_000 + ((row * 7919) % 100_003)}`;
const table = tableWith(keyOf);
const layout = { batchRows: 25_000 };
const bytes = encode(table, layout);
const folderWith = (files) => ({ cwd: writeFolder(scratchFolder(), files) });
const MOMENT = new Date('2026-01-01');

async function bytesToFind(args, at) {
  const { stdout, stderr } = await longbow(['cat', ...args, '--where', `key = '${keyOf(70_000)}'`, '--stats'], at);
  expect(JSON.parse(stdout)).toEqual(table.rowsAt([70_000])[0]);
  return Number(/^longbow: (\d+) bytes/.exec(stderr)[1]);
}

describe.concurrent('longbow index', () => {
  it('writes a sidecar, which reads use, info shows and validate checks', async () => {
    const at = folderWith({ 'a.arrow': bytes });
    const [built] = await records(['index', 'a.arrow', '--bloom', 'key', '--columns', '0'], at);
    const { size } = statSync(join(at.cwd, '_a.arrow.index'));
    expect(built).toEqual({ index: '_a.arrow.index', files: 1, reused: 0, rows: 100_000, bytes: size });
    expect(await bytesToFind(['a.arrow'], at)).toBeLessThan((await bytesToFind(['a.arrow', '--no-index'], at)) / 3);
    const [{ index }] = await records(['info', 'a.arrow'], at);
    expect(index).toMatchObject({ current: true, version: 1, bytes: size, columns: ['id', 'key'], bloom: ['key'] });
    expect(await printed(['validate', 'a.arrow', '--format', 'table'], at)).toMatch(/and so is its index\n$/);
  });

  it('is stale for a copy, until --trust-copy has compared samples', async () => {
    const at = folderWith(
      Object.fromEntries(Object.entries(encodeFiles(table, { files: 4 })).map(([name, each]) => [`old/${name}`, each])),
    );
    await printed(['index', 'old', '--bloom', 'key'], at);
    cpSync(join(at.cwd, 'old'), join(at.cwd, 'new'), { recursive: true });
    const other = encodeFiles(
      tableWith((row) => keyOf(row + 1)),
      { files: 4 },
    );
    writeFileSync(join(at.cwd, 'new/part-0000.arrow'), other['part-0000.arrow']);
    const { stdout, stderr } = await longbow(['info', 'new', '--format', 'table'], at);
    expect([stdout, stderr]).toEqual([
      expect.stringMatching(/index +new\/_longbow.index: not used/),
      expect.stringMatching(/^longbow: warning: .* 3 more are changed.*\n$/),
    ]);
    expect(await records(['index', 'new', '--trust-copy', '--bloom', 'key'], at)).toMatchObject([
      { files: 4, reused: 3 },
    ]);
    expect((await records(['validate', 'new'], at)).map(({ index }) => index)).toEqual(Array(4).fill('valid'));
  });

  it('keeps the Bloom filters of a copy that it trusts', async () => {
    const at = folderWith({ a: bytes });
    await printed(['index', 'a', '--bloom', 'key'], at);
    utimesSync(join(at.cwd, 'a'), MOMENT, MOMENT);
    expect((await longbow(['validate', 'a'], at)).code).toBe(1);
    expect(await records(['index', 'a', '--trust-copy'], at)).toMatchObject([{ reused: 1 }]);
    expect(await records(['info', 'a'], at)).toMatchObject([{ index: { current: true, bloom: ['key'] } }]);
  });

  it.each([
    ['bounds', '999999'],
    ['Bloom filter', '15000x'],
  ])('validate finds an edit that kept size and time, by the %s', async (_, key) => {
    const at = folderWith({ a: bytes });
    const path = join(at.cwd, 'a');
    utimesSync(path, MOMENT, MOMENT);
    await printed(['index', 'a', '--bloom', 'key'], at);
    writeFileSync(
      path,
      encode(
        tableWith((row) => (row === 9000 ? key : keyOf(row))),
        layout,
      ),
    );
    utimesSync(path, MOMENT, MOMENT);
    expect(await complaint(1, ['validate', 'a'], at)).toMatch(/wrong about column "key" in zone 1/);
  });

  it('says to use -o for a server, and the index that it makes then serves', async () => {
    const files = { 'a.arrow': bytes };
    const server = await startHttpServer(files);
    const [url, at] = [`${server.url}/a.arrow`, folderWith({})];
    try {
      expect(await complaint(1, ['index', url], at)).toMatch(/with -o\n$/);
      expect(server.log).toEqual([]);
      await printed(['index', url, '-o', 'mine', '--bloom', 'key'], at);
      files['_a.arrow.index'] = readFileSync(join(at.cwd, 'mine'));
      const unaided = await bytesToFind([url], at);
      for (const flags of [['--index-from', 'mine'], ['--sidecar']])
        expect(await bytesToFind([url, ...flags], at)).toBeLessThan(unaided / 3);
      expect(await complaint(1, ['count', url, '--index-from', 'none'], at)).toMatch(
        /the index none: there is no such file/,
      );
    } finally {
      await server.close();
    }
  });
});

describe.concurrent('longbow convert', () => {
  it('embeds an index, over rows that it has sorted', async () => {
    const at = folderWith({ a: bytes });
    await printed(
      ['convert', 'a', 'b.arrow', '--index', '--no-index', '--order-by', 'key', '--compression', 'lz4'],
      at,
    );
    expect(await records(['info', 'b.arrow'], at)).toMatchObject([{ index: { embedded: true, bloom: [] } }]);
    expect(await records(['validate', 'b.arrow'], at)).toMatchObject([{ index: 'valid' }]);
    expect(await bytesToFind(['b.arrow'], at)).toBeLessThan((await bytesToFind(['b.arrow', '--no-index'], at)) / 2);
  });

  it.each([
    [['b.arrows', '--index'], /--index goes before the footer/],
    [['b.csv', '--bloom', 'key'], /--bloom is for Arrow output/],
  ])('refuses %j', async (args, message) => {
    expect(await complaint(2, ['convert', 'a', ...args], folderWith({ a: bytes }))).toMatch(message);
  });
});
