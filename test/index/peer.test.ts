// peer.py reads indexes as docs/index-format.md describes them, and checks them against what pyarrow reads.
import { cpSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, open, scan, write } from 'longbow';
import { expect, it } from 'vitest';
import { MODIFIED } from '../../fixtures/index-v1/rows.mjs';
import { longbow } from '../cli/command.js';
import { pages } from '../docs/pages.js';
import { output, writeFiles } from '../package/consumer.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { folderForTest } from './support.js';

const python = (args, cwd = root) => output(found.python, args, { cwd, env: pythonEnv });

/** How many things of each kind were found true. */
const checked = async (...paths) => JSON.parse(await python([join(root, 'test/index/peer.py'), ...paths]));

const WITHOUT_ORDER = /^null$|list|map|union|nested_dictionary/;

async function orderedColumns(path) {
  const file = await open(path);
  await file.close();
  return file.schema.fields.map(({ name }) => name).filter((name) => !WITHOUT_ORDER.test(name));
}

describeWith(['python'], 'a reader that was written from the page on the format', () => {
  it('agrees with the samples of version 1', async () => {
    const embedded = await checked(join(root, 'fixtures/index-v1/embedded.arrow'));
    expect(embedded).toMatchObject({ seals: 1, headers: 3 + 1, values: 2 * 3000, 'strangers turned away': 2 * 3 });
    const folder = folderForTest();
    cpSync(join(root, 'fixtures/index-v1/folder'), folder, { recursive: true });
    for (const file of ['a.arrow', 'b.arrows']) utimesSync(join(folder, file), MODIFIED, MODIFIED);
    expect(await checked(join(folder, '_longbow.index'), folder)).toMatchObject({ pins: 2, values: 2 * 3000 });
  });

  it.each(['every-type.arrow', 'extremes.arrow'])('agrees with an index of all the columns in %s', async (name) => {
    const [from, to] = [fixturePath(name), join(folderForTest(), name)];
    const bloom = await orderedColumns(from);
    await write(scan(from), to, { compression: 'lz4', index: { bloom } });
    const { bounds, values } = await checked(to);
    expect(Math.min(bounds, values)).toBeGreaterThan(bloom.length);
  });

  it('finds the pieces of LZ4 buffers', async () => {
    const path = join(folderForTest(), 'trips.arrow');
    await write(scan(fixturePath('trips.arrow')), path, { compression: 'lz4', batchRows: 10_000, index: true });
    const { frames, pieces } = await checked(path);
    expect(pieces).toBeGreaterThan(frames);
  });

  it('agrees with the sidecar of a stream that another follows', async () => {
    const stream = fixtureBytes('every-type.arrows');
    const folder = writeFiles(folderForTest(), { 'twice.arrows': Buffer.concat([stream, stream]) });
    const path = join(folder, 'twice.arrows');
    await buildIndex(path, { bloom: await orderedColumns(path) });
    expect(await checked(join(folder, '_twice.arrows.index'), folder)).toMatchObject({ pins: 1, blocks: 1 });
  });

  it("agrees with the index of a folder of many writers' files", async () => {
    const names = [
      ...['dictionary-deltas.arrow', 'dictionary-replacement.arrows', 'duckdb.arrows', 'empty-batches.arrows'],
      ...['encoded-zstd.arrows', 'every-type.arrow', 'every-type.arrows', 'legacy-framing.arrows', 'legacy-v4.arrow'],
      ...['metadata.arrow', 'no-batches.arrow', 'no-columns.arrow', 'polars-lz4.arrow', 'trips.arrow', 'unions.arrow'],
    ];
    const files = Object.fromEntries(names.map((name, i) => [`${i % 2}/${name}`, fixtureBytes(name)]));
    const folder = writeFiles(folderForTest(), files);
    await buildIndex(folder, { bloom: ['utf8'] });
    expect(await checked(join(folder, '_longbow.index'), folder)).toMatchObject({ pins: names.length });
  });

  it('notices a value that has changed under the index', async () => {
    const path = join(folderForTest(), 'trips.arrow');
    await write(scan(fixturePath('trips.arrow'), { columns: [], rowIndex: 'row' }), path, { index: true });
    const bytes = readFileSync(path);
    bytes[Math.floor(bytes.length / 16) * 8 + 7] ^= 0x20;
    writeFileSync(path, bytes);
    await expect(checked(path)).rejects.toThrow('bounds: the index says');
  });
});

describeWith(['python'], 'docs/publishing.md', () => {
  const { blocks } = pages.find(({ name }) => name === 'docs/publishing.md');
  const convert = blocks.find(({ code }) => code.startsWith('longbow convert')).code.trim();
  const CSV = 'day,customer,amount\n2024-03-02,c-1841,12.5\n2024-03-03,c-0007,3.0\n2024-03-01,c-0007,80.0\n';
  const FRAME = 'import pandas\nframe = pandas.read_csv("raw.csv", parse_dates=["day"])\n';
  const AMOUNTS = 'import pyarrow as pa; print(pa.ipc.open_file("orders.arrow").read_all()["amount"].to_pylist())';

  it.each(blocks.filter(({ language }) => language === 'python'))(
    '$place leads to an indexed file',
    async ({ code }) => {
      const cwd = writeFiles(folderForTest(), { 'raw.csv': CSV });
      await python(['-c', code.startsWith('frame') ? FRAME + code : code], cwd);
      expect(await longbow(convert.split(' ').slice(1), { cwd })).toMatchObject({ code: 0 });
      expect(JSON.parse(await python(['-c', AMOUNTS], cwd))).toEqual([80, 12.5, 3]);
      expect(await checked(join(cwd, 'orders.arrow'))).toMatchObject({ seals: 1, values: 2 });
    },
  );
});
