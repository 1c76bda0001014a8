import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { openDataset, scan } from 'longbow';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { craftFile, ints, text } from '../support/craft.mjs';
import { expectError, range } from '../support/inputs.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { sales, salesRows } from '../support/sales.js';

describeWith(['minio'], 'datasets on MinIO', () => {
  let minio;
  const read = (input, options = {}) => scan(input, { s3: minio.s3, values: 'plain', ...options });

  beforeAll(async () => {
    minio = await startMinio();
    await minio.makeBucket('lake');
    for (const name of readdirSync(sales, { recursive: true })) {
      if (statSync(join(sales, name)).isFile())
        await minio.putObject('lake', `sales/${name}`, readFileSync(join(sales, name)));
    }
    await minio.putObject('lake', 'sales-old/part.arrow', text('beside the folder, not in it'));
  });
  afterAll(() => minio?.stop());

  it.each(['sales', 'sales/', 'sales/**', 'sales/year=*/*/*', 'sales/year={2023,202?}/'])(
    'reads s3://lake/%s',
    async (key) => {
      expect(await read(`s3://lake/${key}`).toRows()).toEqual(salesRows);
    },
  );

  it('names files, and opens none that a filter skips', async () => {
    const [all, some] = [{}, { year: 2023, city: 'Oslo' }].map((where) =>
      read('s3://lake/sales/', { where, fileName: 'file' }),
    );
    await all.toRows();
    const file = 's3://lake/sales/year=2023/city=Oslo/polars.arrow';
    expect(await some.toRows()).toEqual(salesRows.slice(6, 10).map((row) => ({ ...row, file })));
    expect(some.stats.requests).toBe(all.stats.requests - 2);
  });

  it('is NOT_FOUND with no match', async () => {
    for (const key of ['nothing', 'nothing/', 'sales/*.ipc'])
      await expectError(read(`s3://lake/${key}`).toRows(), 'NOT_FOUND', key);
  });

  it('lists past one page, in order', async () => {
    const put = (n) => minio.putObject('lake', `many/part-${String(n).padStart(4, '0')}.arrow`, craftFile([ints([n])]));
    for (const group of range(0, 21)) await Promise.all(range(50 * group, 50 * group + 50).map(put));
    expect([...(await read('s3://lake/many/*.arrow').toColumns()).x]).toEqual(range(0, 1050));
  });

  it('reads what a state.json lists, and names one that is missing', async () => {
    const state = (...names) => JSON.stringify({ _data_files: names.map((filename) => ({ filename })) });
    await minio.putObject('lake', 'saved/data.arrow', craftFile([ints([1])]));
    await minio.putObject('lake', 'saved/cache-1.arrow', craftFile([ints([2])]));
    await minio.putObject('lake', 'saved/state.json', state('data.arrow'));
    expect(await read('s3://lake/saved').toRows()).toEqual([{ x: 1 }]);
    await minio.putObject('lake', 'saved/state.json', state('data.arrow', 'lost.arrow'));
    await expectError(read('s3://lake/saved').toRows(), 'NOT_FOUND', 'lost.arrow');
  });

  it('lists once for a handle, which knows the versions of files that it has not read', async () => {
    const put = (name, x) => minio.putObject('lake', `kept/${name}`, craftFile([ints([x])]));
    await Promise.all([put('a', 1), put('b', 2)]);
    const [dataset, unread] = await Promise.all([0, 1].map(() => openDataset('s3://lake/kept/', { s3: minio.s3 })));
    for (const requests of [1, 0]) {
      const rows = dataset.scan();
      expect([await rows.toRows(), rows.stats.requests]).toEqual([[{ x: 1 }, { x: 2 }], requests]);
    }
    expect(await dataset.changed()).toBe(false);
    await put('b', 3);
    expect(await dataset.changed()).toBe(true);
    await expectError(unread.scan().toRows(), 'SOURCE_CHANGED', 'kept/b', 'open it again');
  });

  it('splits with no secret inside, and pins each object', async () => {
    const json = JSON.stringify(await read('s3://lake/sales/').splits({ bytes: 1 }));
    expect(json).not.toContain(minio.credentials.secretAccessKey);
    const parts = await Promise.all(JSON.parse(json).map((split) => read(split).toRows()));
    expect(parts.flat()).toEqual(salesRows);

    await minio.putObject('lake', 'changing.arrow', craftFile([ints([1])]));
    const [split] = await read('s3://lake/changing.arrow').splits();
    await minio.putObject('lake', 'changing.arrow', craftFile([ints([2])]));
    await expectError(read(split).toRows(), 'SOURCE_CHANGED');
  });
});
