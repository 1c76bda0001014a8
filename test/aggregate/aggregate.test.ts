import { mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { batchFromColumns, batchFromRows, buildIndex, formatType, openDataset, scan, write } from 'longbow';
import { beforeAll, describe, expect, it } from 'vitest';
import { fixturePath } from '../support/fixtures.js';
import { expectError, range, scratchFolder } from '../support/inputs.js';

const ROWS = range(0, 10).map((id) => ({
  id,
  odd: id % 2 === 1,
  user: id === 9 ? null : { name: 'abc'[id % 3], age: id },
}));
const rowsOf = (options) => scan(batchFromRows(ROWS), options);
const counted = { by: ['odd'], compute: { n: 'count', ids: { sum: 'id' } } };
const cellsOf = async (groups) => (await groups.toRows()).map((row) => Object.values(row));

describe('an aggregate', () => {
  it.each([
    [{ range: { start: 2, end: 5 } }, [2n, 6], [1n, 3]],
    [{ offset: 7 }, [1n, 8], [2n, 16]],
    [{ orderBy: { column: 'id', descending: true }, limit: 3 }, [1n, 8], [2n, 16]],
    [{ take: [1, 1, 4] }, [1n, 4], [2n, 2]],
    [{ sample: { rows: 10 } }, [5n, 20], [5n, 25]],
    [{ columns: ['odd', 'id'], where: { 'user.name': 'a' }, batchSize: 1 }, [2n, 6], [1n, 3]],
  ])('comes after %j', async (options, even, odd) => {
    expect(await cellsOf(rowsOf(options).aggregate(counted))).toEqual([
      [false, ...even],
      [true, ...odd],
    ]);
    expect(await cellsOf(rowsOf(options).aggregate({ compute: { n: 'count' } }))).toEqual([[even[0] + odd[0]]]);
  });

  it('sees the columns of its scan, row numbers and parts of structs too', async () => {
    const chosen = rowsOf({ columns: ['user.age'], rowIndex: 'row', offset: 7 });
    expect(await cellsOf(chosen.aggregate({ by: ['user.age'], compute: { row: { max: 'row' } } }))).toEqual([
      [7, 7],
      [8, 8],
      [null, 9],
    ]);
    await expectError(() => chosen.aggregate({ by: ['id'] }).toRows(), 'NO_SUCH_COLUMN');
  });

  it('is a scan like any other', async () => {
    const groups = rowsOf().aggregate({ by: ['user.name'], compute: { n: 'count' } });
    expect((await groups.schema()).fields.map(({ name, type }) => `${name} ${type.kind}`)).toEqual([
      'user.name utf8',
      'n int64',
    ]);
    expect(await groups.countRows()).toBe(4);
    expect([...(await groups.toColumns()).n]).toEqual([3n, 3n, 3n, 1n]);
    expect((await groups.describe())[1]).toMatchObject({ min: 1n, max: 3n, mean: 2.5 });
    expect((await groups.stream({ last: 1 }).getReader().read()).value.toRows()).toEqual([
      { 'user.name': null, n: 1n },
    ]);
    expect(await cellsOf(groups.aggregate({ by: ['n'], compute: { names: 'count' } }))).toEqual([
      [1n, 1n],
      [3n, 3n],
    ]);
    await expectError(() => groups.splits(), 'INVALID_ARGUMENT', 'partial: true');
  });

  it('reads only the columns that it uses', async () => {
    const path = fixturePath('trips.arrow');
    const [groups, column] = [scan(path).aggregate({ by: ['payment'] }), scan(path, { columns: ['payment'] })];
    await Promise.all([groups.toRows(), column.toRows()]);
    expect(groups.stats.bytesRead).toBe(column.stats.bytesRead);
  });

  it('gives 0 for both zeros, and types each sum', async () => {
    const types = { small: 'uint8', price: 'decimal32(5, 2)', span: 'duration[s]' };
    const batch = batchFromColumns(
      { x: [-0, 0], small: [255, 255], price: ['1.5', '2'], span: ['PT1S', 'PT2S'] },
      { types },
    );
    const groups = scan(batch).aggregate({
      by: ['x'],
      compute: Object.fromEntries(Object.keys(types).map((name) => [name, { sum: name }])),
    });
    expect((await groups.schema()).fields.map(({ type }) => formatType(type))).toEqual([
      'double',
      'uint64',
      'decimal128(38, 2)',
      'duration[s]',
    ]);
    expect(await groups.toRows()).toMatchObject([{ x: 0, small: 510n }]);
  });

  it('keeps a sum exact past what a double counts', async () => {
    const batch = batchFromColumns({ word: new Uint32Array(2 ** 16).fill(2 ** 32 - 1) });
    const groups = scan(range(0, 40).map(() => batch)).aggregate({ compute: { sum: { sum: 'word' } } });
    expect(await groups.toRows()).toEqual([{ sum: 40n * 2n ** 16n * (2n ** 32n - 1n) }]);
  });

  it('starts a day whose midnight comes twice at the first', async () => {
    // Havana went from 01:00 back to 00:00 at 05:00 UTC.
    const at = ['03:59', '04:30', '05:30', '23:00'].map((time) => new Date(`2023-11-05T${time}Z`));
    const by = [{ column: 'at', bucket: 'day', timeZone: 'America/Havana' }];
    const rows = await scan(batchFromColumns({ at }))
      .aggregate({ by, compute: { n: 'count' } })
      .toRows();
    expect(rows.map(({ at, n }) => `${at} ${n}`)).toEqual([
      '2023-11-04T00:00:00.000-04:00 1',
      '2023-11-05T00:00:00.000-04:00 3',
    ]);
  });

  it('stops at limits.groupBytes', async () => {
    const many = scan(batchFromColumns({ id: Float64Array.from(range(0, 20_000)) }), {
      limits: { groupBytes: 100_000 },
    });
    for (const query of [{ by: ['id'] }, { compute: { ids: { countDistinct: 'id' } } }]) {
      await expectError(() => many.aggregate(query).toRows(), 'LIMIT_EXCEEDED', 'limits.groupBytes');
    }
    expect(await many.aggregate({ compute: { most: { max: 'id' } } }).toRows()).toEqual([{ most: 19_999 }]);
  });

  it.each([
    [undefined, 'needs by, compute or both'],
    [{ by: 'id' }, 'by must be an array'],
    [{ bye: ['id'] }, 'did you mean "by"'],
    [{ by: [{ column: 'id', bucket: 0 }] }, 'a number above 0'],
    [{ by: [{ column: 'id', bucket: 'day' }] }, 'no bucket of a day'],
    [{ by: [{ column: 'user.name', bucket: 2 }] }, 'only numbers'],
    [{ by: [{ column: 'id', timeZone: 'UTC' }] }, 'needs a bucket'],
    [{ by: ['id'], compute: { id: 'count' } }, 'named "id"'],
    [{ compute: { x: { avg: 'id' } } }, 'no option "compute.x.avg"'],
    [{ compute: { x: { min: 'id', max: 'id' } } }, 'one of'],
    [{ compute: { x: { sum: 'user.name' } } }, 'has no sum'],
    [{ compute: { x: { min: 'user' } } }, 'has no order'],
  ])('refuses %j', (query, words) => expectError(() => rowsOf().aggregate(query).schema(), 'INVALID_ARGUMENT', words));
});

describe('an aggregate of indexed files', () => {
  const folder = mkdtempSync(join(scratchFolder(), 'indexed-'));
  const long = 'z'.repeat(70);
  const fileOf = (day) => join(folder, `day=${day}/rows.arrow`);
  beforeAll(async () => {
    for (const day of [1, 2]) {
      const id = range(0, 30_000).map((row) => day * row);
      const columns = {
        id,
        name: id.map((n) => `n${n % 7}`),
        long: id.map((n) => long + (n % 7)),
        zero: id.map(() => -0),
        nan: id.map((n) => n || NaN),
      };
      mkdirSync(join(folder, `day=${day}`));
      await write(scan(batchFromColumns(columns), { batchSize: 10_000 }), fileOf(day));
    }
    await buildIndex(folder);
  });

  it('reads no file for counts by folder, or for bounds that are exact', async () => {
    const compute = {
      n: 'count',
      id: { max: 'id' },
      name: { min: 'name' },
      nan: { max: 'nan' },
      least: { min: 'nan' },
    };
    const groups = scan(folder).aggregate({ by: ['day'], compute });
    expect(await cellsOf(groups)).toEqual([
      [1, 30_000n, 29_999, 'n0', NaN, 1],
      [2, 30_000n, 59_998, 'n0', NaN, 2],
    ]);
    expect(groups.stats.bytesRead).toBeLessThan(20_000);
  });

  it('reads the cells where a bound is cut or may be -0, or is of rows that a split lacks', async () => {
    const dataset = await openDataset(folder);
    for (const [measure, cell] of [
      [{ min: 'long' }, `${long}0`],
      [{ max: 'long' }, `${long}6`],
      [{ min: 'zero' }, -0],
    ]) {
      expect(await cellsOf(dataset.scan().aggregate({ compute: { measure } }))).toEqual([[cell]]);
    }
    await dataset.close();
    await buildIndex(fileOf(1));
    const [, middle] = await scan(fileOf(1)).splits({ bytes: 1 });
    expect(await cellsOf(scan(middle).aggregate({ compute: { n: 'count', id: { max: 'id' } } }))).toEqual([
      [10_000n, 19_999],
    ]);
  });
});
