import { buildIndex, formatType, mergeAggregates, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { craftFile, strings } from '../support/craft.mjs';
import { expectError, range, scratchFolder } from '../support/inputs.js';
import { encode, int32, tableOf } from '../support/tables.js';
import { numberedFolder, numbersOf } from './folders.js';

const scratch = scratchFolder();

describe('a number', () => {
  const hours = ['00', '08', '09', '10', '9', '__HIVE_DEFAULT_PARTITION__'];
  const folder = numberedFolder(scratch, [...hours.map((hour) => `hour=${hour}/p`), 'z']);

  it.each([
    [{ hour: { $gte: 9 } }, [2, 3, 4]],
    [{ hour: 9 }, [2, 4]],
    [{ hour: '09' }, [2]],
    [{ hour: { $gt: 8.5, $lt: 10n } }, [2, 4]],
    [{ hour: { $lte: 8.5 } }, [0, 1]],
    [{ hour: 8.5 }, []],
    [{ hour: { $ne: 9 } }, [0, 1, 3]],
    [{ hour: { $lt: Infinity } }, [0, 1, 2, 3, 4]],
    [{ hour: { $in: [0, '9', null] } }, [0, 4, 5, 6]],
    [{ hour: { $nin: [0, 10, '9'] } }, [1, 2]],
    [{ $not: { hour: { $gt: 8 } } }, [0, 1]],
    [{ $or: [{ hour: 8 }, { n: { $gte: 5 } }] }, [1, 5, 6]],
  ])('filters folders that are all digits: %o', async (where, expected) => {
    expect(await numbersOf(folder, { where })).toEqual(expected);
    const parts = await Promise.all((await scan(folder, { where }).splits()).map((split) => numbersOf(split)));
    expect(parts.flat()).toEqual(expected);
  });

  it('leaves the column text, skips files, and is exact past 2^53', async () => {
    const ids = numberedFolder(scratch, ['id=9007199254740992/p', 'id=9007199254740993/p'], { 'id=99/p': 'broken' });
    expect(await scan(ids, { where: { id: 2n ** 53n + 1n } }).toRows()).toEqual([{ n: 1, id: '9007199254740993' }]);
  });

  it('is refused for other text, and for a column that the files store', async () => {
    const stored = numberedFolder(scratch, [], { 'hour=08/p': craftFile([strings(['08'], { name: 'hour' })]) });
    for (const input of [numberedFolder(scratch, ['hour=08/p', 'hour=noon/p']), stored])
      await expectError(numbersOf(input, { where: { hour: 8 } }), 'INVALID_ARGUMENT', 'a string');
  });
});

const NULL = '__HIVE_DEFAULT_PARTITION__';
const folderOf = (texts) =>
  numberedFolder(
    scratch,
    texts.map((text) => `key=${encodeURIComponent(text)}/p`),
  );
/** As pyarrow names the folders of each type. */
const KEYS = {
  times: ['2025-06-01 07:00:00.000000', '2025-06-01 09:00:00.000000', '2025-06-01 11:00:00.000000', NULL],
  zoned: ['2025-06-01 07:00:00Z', '2025-06-01 08:00:00+0200', '2025-06-01 09:00:00-01'],
  days: ['2024-01-31', '2024-02-01', '2024-02-29', '2024-03-01'],
  clocks: ['07:00:00', '09:00:00.5'],
  decimals: ['-1.5', '10', '2.5', NULL],
  floats: ['-inf', '1e-7', '2.5', 'nan'],
  bools: ['false', 'true'],
  longs: ['10', '5000000000', '9'],
  huge: ['18446744073709551615', '18446744073709551616', '9'],
  mixed: ['2024-01-31', '2024-02-01', 'unknown'],
};
const folders = Object.fromEntries(Object.entries(KEYS).map(([name, texts]) => [name, folderOf(texts)]));

describe('text that spells values', () => {
  it.each([
    ['times', { key: { $gte: '2025-06-01T09:00' } }, [1, 2]],
    ['times', { key: '2025-06-01 09:00' }, [1]],
    ['times', { $not: { key: { $in: ['2025-06-01T07:00', 'noon'] } } }, [1, 2]],
    ['times', { $not: { key: { $in: ['2025-06-01T07:00', null] } } }, [1, 2]],
    ['times', { $or: [{ key: null }, { key: { $lt: '2025-06-01T08:00' } }] }, [0, 3]],
    ['times', { $or: [{ $not: { key: { $gt: '2025-06-01T08:00' } } }, { n: 2 }] }, [0, 2]],
    ['times', { key: { $like: '% 11:%' } }, [2]],
    ['zoned', { key: { $lt: new Date('2025-06-01T07:00Z') } }, [1]],
    ['zoned', { key: { $gte: '2025-06-01T08:00' } }, [1, 2]],
    ['days', { key: { $gte: '2024-02', $lt: '2024-03' } }, [1, 2]],
    ['days', { key: { $gte: '2024-02-01T00:00' } }, [1, 2, 3]],
    ['days', { key: { $in: [new Date('2024-02-29'), '2024-01-31'] } }, [0, 2]],
    ['clocks', { key: { $lte: '07:00' } }, [0]],
    ['decimals', { key: { $gt: 2 } }, [1, 2]],
    ['decimals', { key: { $nin: [2.5, 10n] } }, [0]],
    ['decimals', { key: { $gt: '2' } }, [2]],
    ['floats', { key: { $gt: 0 } }, [1, 2, 3]],
    ['floats', { key: { $lt: NaN } }, [0, 1, 2]],
    ['bools', { key: true }, [1]],
    ['bools', { key: 'false' }, [0]],
    ['huge', { key: { $gt: 2n ** 64n - 1n } }, [1]],
    ['mixed', { key: { $gte: '2024-02-01T00:00' } }, [2]],
  ])('is filtered by value, whole and in splits of version 1: %s, %o', async (name, where, expected) => {
    expect(await numbersOf(folders[name], { where })).toEqual(expected);
    const splits = JSON.parse(JSON.stringify(await scan(folders[name], { where }).splits()));
    expect((await Promise.all(splits.map((split) => numbersOf(split)))).flat()).toEqual(expected);
    expect(new Set(splits.map(({ version }) => version))).toEqual(new Set([1]));
  });

  it.each([
    ['times', '2025-06-01T09:00Z', 'no offset'],
    ['times', 9, 'no offset'],
    ['bools', 1, 'true or false'],
    ['mixed', new Date(0), 'a string'],
  ])('refuses an operand of another kind: %s, %o', async (name, key, words) => {
    await expectError(numbersOf(folders[name], { where: { key } }), 'INVALID_ARGUMENT', words);
  });
});

describe('the order of text that spells values', () => {
  const ORDERS = [
    ['longs', ['9', '10', '5000000000']],
    ['decimals', ['-1.5', '2.5', '10', null]],
    ['floats', ['-inf', '1e-7', '2.5', 'nan']],
    ['huge', ['9', '18446744073709551615', '18446744073709551616']],
    ['zoned', [KEYS.zoned[1], KEYS.zoned[0], KEYS.zoned[2]]],
  ];
  const keysOf = async (rows) => (await rows.toRows()).map(({ key }) => key);
  async function merged(input, query) {
    const splits = JSON.parse(JSON.stringify(await scan(input).splits())).reverse();
    return mergeAggregates(
      query,
      await Promise.all(splits.map((split) => toIPC(scan(split).aggregate({ ...query, partial: true })))),
    );
  }

  it.each(ORDERS)('is that of the values in sorts, groups and summaries: %s', async (name, rising) => {
    const [folder, texts] = [folders[name], rising.filter(Boolean)];
    const orderBy = { column: 'key', descending: true };
    expect(await keysOf(scan(folder, { orderBy: 'key' }))).toEqual(rising);
    expect(await keysOf(scan(folder, { orderBy, limit: 2 }))).toEqual(texts.toReversed().slice(0, 2));
    expect(await keysOf(scan(folder).aggregate({ by: ['key'] }))).toEqual(rising);
    expect(await keysOf(await merged(folder, { by: ['key'] }))).toEqual(rising);
    expect(await keysOf(scan(folder).aggregate({ by: ['key'], orderBy, limit: 1 }))).toEqual(texts.slice(-1));
    const ends = { min: texts[0], max: texts.at(-1) };
    const compute = { min: { min: 'key' }, max: { max: 'key' } };
    expect(await scan(folder, { columns: ['key'] }).describe()).toMatchObject([ends]);
    expect(await (await merged(folder, { compute })).toRows()).toEqual([ends]);
  });

  it('holds with an index, and not for a key that is named as text', async () => {
    const folder = folderOf(KEYS.longs);
    await buildIndex(folder);
    expect(await keysOf(scan(folder, { orderBy: 'key', limit: 1 }))).toEqual(['9']);
    expect(await keysOf(scan(folder).aggregate({ by: ['key'], compute: { rows: 'count' } }))).toEqual(ORDERS[0][1]);
    expect(await keysOf(scan(folder).aggregate({ compute: { key: { min: 'key' } } }))).toEqual(['9']);
    expect(await keysOf(scan(folder, { hive: { key: 'string' }, orderBy: 'key' }))).toEqual(KEYS.longs);
  });

  it('makes one group of two spellings, and has sums, means and buckets', async () => {
    const hours = folderOf(['09', '12', '9']);
    const query = { by: ['key'], compute: { rows: 'count', sum: { sum: 'key' } } };
    expect(await scan(hours).aggregate(query).toRows()).toEqual([
      { key: '09', rows: 2n, sum: 18n },
      { key: '12', rows: 1n, sum: 12n },
    ]);
    expect(await (await merged(hours, { compute: { n: { countDistinct: 'key' } } })).toRows()).toEqual([{ n: 2n }]);
    expect((await scan(hours).describe())[1].mean).toBe(10);
    expect((await scan(folders.decimals).describe())[1].mean).toBeCloseTo(11 / 3, 12);
    const months = await merged(folders.days, { by: [{ column: 'key', bucket: 'month' }], compute: { rows: 'count' } });
    expect(await months.toRows()).toEqual([
      { key: new Date('2024-01-01'), rows: 1n },
      { key: new Date('2024-02-01'), rows: 2n },
      { key: new Date('2024-03-01'), rows: 1n },
    ]);
  });
});

describe('the types of keys', () => {
  const typeOf = async (input, hive) => formatType((await scan(input, { hive }).schema()).fields[1].type);
  const keysOf = async (input, options = {}) => (await scan(input, options).toRows()).map(({ key }) => key);

  it.each([
    ['times', 'timestamp[us]'],
    ['zoned', 'timestamp[us, tz=UTC]'],
    ['days', 'date32[day]'],
    ['decimals', 'double'],
    ['floats', 'double'],
    ['bools', 'bool'],
    ['longs', 'int64'],
    ['clocks', 'string'],
    ['huge', 'string'],
    ['mixed', 'string'],
  ])("are text by default, and inferred with 'typed': %s", async (name, type) => {
    expect([await typeOf(folders[name], true), await typeOf(folders[name], 'typed')]).toEqual(['string', type]);
  });

  it('take NULL as null only where they are inferred or named, in splits too', async () => {
    const folder = folderOf(['08', '9', 'NULL']);
    expect(await keysOf(folder)).toEqual(['08', '9', 'NULL']);
    expect(await keysOf(folder, { hive: 'typed' })).toEqual([8, 9, null]);
    expect(await keysOf(folder, { hive: { key: { kind: 'utf8' } } })).toEqual(['08', '9', null]);
    const splits = await scan(folder, { hive: { key: 'int64' }, where: { key: { $in: [8, null] } } }).splits();
    expect(await Promise.all(splits.map((split) => keysOf(split)))).toEqual([[8n], [null]]);
  });

  it('are refused where the key or the type is wrong', async () => {
    const read = (hive) => keysOf(folders.mixed, { hive });
    await expectError(read({ kye: 'date32' }), 'INVALID_ARGUMENT', 'did you mean "key"');
    await expectError(read({ key: 'date32' }), 'SCHEMA_MISMATCH', '"unknown"');
    await expectError(read({ key: 5 }), 'INVALID_ARGUMENT', 'type');
    await expectError(read('types'), 'INVALID_ARGUMENT', "'typed'");
  });
});

describe('a query on partition columns', () => {
  // A small file is one read, so the reads are the files that were opened.
  const lakeOf = (rowsOf) =>
    numberedFolder(
      scratch,
      [],
      Object.fromEntries(range(100, 200).map((k) => [`k=${k}/p`, encode(tableOf(rowsOf(k), { n: int32(() => k) }))])),
    );
  const folder = lakeOf(() => 10);
  const schema = {
    fields: [{ name: 'n', type: { kind: 'int32' }, nullable: true, metadata: new Map() }],
    metadata: new Map(),
  };

  it.each([
    [{ columns: ['k'], limit: 10 }, 1],
    [{ columns: ['k'], limit: 25 }, 3],
    [{ columns: ['k'], limit: 0 }, 1],
    [{ where: { k: { $gte: 150 } }, limit: 10 }, 2],
    [{ where: { k: { $gte: 150 } }, offset: 15, limit: 10 }, 4],
    [{ where: { k: 999 }, limit: 10 }, 1],
    [{ where: { k: { $gte: 150 } }, limit: 10, schema }, 1],
  ])('with %j opens %i files', async (options, files) => {
    const rows = scan(folder, options);
    expect(await rows.toRows()).toHaveLength(options.where?.k === 999 ? 0 : options.limit);
    expect(rows.stats.requests).toBe(files);
  });

  it('opens one file for schema(), and none with a Schema', async () => {
    for (const [options, files] of [
      [{}, 1],
      [{ schema }, 0],
    ]) {
      const rows = scan(folder, { ...options, columns: ['k'], where: { k: { $gt: 150 } } });
      expect((await rows.schema()).fields.map(({ name }) => name)).toEqual(['k']);
      expect(rows.stats.requests).toBe(files);
    }
  });

  it('is not misled by a small first file', async () => {
    const rows = scan(
      lakeOf((k) => (k === 100 ? 1 : 5000)),
      { columns: ['k'], limit: 100 },
    );
    expect(await rows.countRows()).toBe(100);
    expect(rows.stats.requests).toBe(2);
  });
});
