import { scan } from 'longbow';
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
