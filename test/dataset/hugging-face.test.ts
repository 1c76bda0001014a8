import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDataset, scan } from 'longbow';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectError, range, scratchFolder } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { numberedFolder, numbersOf } from './folders.js';

const scratch = scratchFolder();

async function read(input) {
  const warnings = [];
  const rows = await scan(input, { values: 'plain', onWarning: (warning) => warnings.push(warning) }).toRows();
  return { rows, warnings };
}

describeWith(['datasets'], 'folders that datasets saved', () => {
  const [one, splits] = ['one', 'splits'].map((name) => join(scratch, name));
  let loaded;

  beforeAll(() => {
    const env = { ...pythonEnv, HF_HUB_OFFLINE: '1', HF_DATASETS_OFFLINE: '1', HF_HOME: join(scratch, 'home') };
    loaded = JSON.parse(execFileSync(found.datasets, [join(root, 'test/dataset/saved_datasets.py'), scratch], { env }));
    for (const folder of [one, join(splits, 'train')]) expect(readdirSync(folder).join()).toContain('cache-');
  });

  it.each(['', '/', '/*.arrow', '/**/*.arrow'])('have the rows that it loads, from %j', async (pattern) => {
    expect(await read(one + pattern)).toEqual({ rows: loaded.one, warnings: [] });
    expect(await read(`${splits}/train${pattern}`)).toEqual({ rows: loaded.train, warnings: [] });
  });

  it('give some shards, or the caches, to a glob that asks for those', async () => {
    expect((await read(`${one}/*-00001-of-*`)).rows).toEqual(loaded.one.slice(10, 20));
    expect((await openDataset(`${one}/cache-*`)).files).toHaveLength(2);
  });

  it.each(['', '/*/*.arrow'])('warn when %j joins their splits', async (pattern) => {
    expect(await read(splits + pattern)).toEqual({
      rows: [...loaded.test, ...loaded.train],
      warnings: [{ code: 'JOINED_SPLITS', message: expect.stringMatching(/"test", "train".*splits\/test/) }],
    });
  });

  it('do not warn of one split', async () => {
    expect(await read(`${splits}/tr*/*.arrow`)).toEqual({ rows: loaded.train, warnings: [] });
  });

  it('are not changed by a new cache, and fail without a shard or with a cut-off state', async () => {
    const copy = join(scratch, 'copy');
    cpSync(one, copy, { recursive: true });
    const dataset = await openDataset(copy);
    writeFileSync(join(copy, 'cache-new.arrow'), '');
    expect(await dataset.changed()).toBe(false);
    rmSync(join(copy, 'data-00001-of-00003.arrow'));
    await expectError(read(copy), 'NOT_FOUND', 'state.json', 'data-00001-of-00003.arrow');
    expect(await dataset.changed()).toBe(true);
    writeFileSync(join(copy, 'state.json'), '{"_data_files": [');
    await expectError(read(copy), 'CORRUPT', 'state.json');
  });
});

describe('a state.json', () => {
  const stateOf = (names, more = {}) => ({
    'state.json': JSON.stringify({ _data_files: names.map((filename) => ({ filename })), ...more }),
  });

  it('gives the order, and may name a cache as the data, as old saves did', async () => {
    const state = stateOf(['cache-b.arrow', 'cache-a.arrow'], { _fingerprint: 'f'.repeat(100_000) });
    expect(
      await numbersOf(numberedFolder(scratch, ['cache-a.arrow', 'cache-b.arrow', 'dataset.arrow'], state)),
    ).toEqual([1, 0]);
  });

  it('warns of an old shuffle, which is not applied', async () => {
    const state = stateOf(['dataset.arrow'], { _indices_data_files: [{ filename: 'indices.arrow' }] });
    const { rows, warnings } = await read(numberedFolder(scratch, ['dataset.arrow', 'indices.arrow'], state));
    expect([rows, warnings.map(({ code }) => code)]).toEqual([[{ n: 0 }], ['IGNORED_INDICES']]);
  });

  it.each(['{"cursor": 7}', 'null', '', '{"_data_files": [1]}'])(
    "is passed over as another program's: %j",
    async (text) => {
      expect(await numbersOf(numberedFolder(scratch, ['a', 'b'], { 'state.json': text }))).toEqual(range(0, 2));
    },
  );

  it('leads to no file outside its folder', async () => {
    const folder = numberedFolder(scratch, ['a.arrow', 'set/b.arrow'], {
      'set/state.json': stateOf(['../a.arrow'])['state.json'],
    });
    expect(await numbersOf(join(folder, 'set'))).toEqual([1]);
  });
});
