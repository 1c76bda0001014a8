import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { column, craftFile, ints, NONE, strings, types } from '../support/craft.mjs';
import { collect, readColumns } from '../support/expected.js';
import { expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, streamOf } from '../support/inputs.js';

const KiB = 1024;
const odd = fixturePath('odd-names.arrow');
const firstRow = async (input, options) => (await scan(input, options).toRows())[0];

describe('columns', () => {
  it('come by name, position or path, in the order asked', async () => {
    const row = await firstRow(odd, { columns: ['toJSON', 1, ['a', 'b'], '0'] });
    expect(row).toEqual({ toJSON: 2, constructor: 1, a: { b: 0 }, 0: 8 });
    const { fields } = await scan(odd, { columns: ['toJSON', 1, ['a', 'b'], '0'] }).schema();
    expect(fields.map(({ name }) => name)).toEqual(['toJSON', 'constructor', 'a', '0']);
  });

  it('take a dotted name for a top-level name first', async () => {
    expect(await firstRow(odd, { columns: ['a.b'] })).toEqual({ 'a.b': 4 });
  });

  it.each(['nested.arrow', 'nested-lz4.arrow', 'legacy-framing.arrows'])(
    'keep a struct with the named children: %s',
    async (name) => {
      const read = (columns) => readColumns(scan(fixturePath(name), { columns }));
      const users = expectedValues('nested.arrow', 'user');
      expect(await read(['user.address.zip', ['user', 'name']])).toEqual([
        { name: 'user', values: users.map((user) => user && [user[2] && [user[2][1]], user[1]]) },
      ]);
      expect(await read(['user.name', 'user'])).toEqual([{ name: 'user', values: users }]);
    },
  );

  it('may be empty, and the rows still count', async () => {
    expect(await scan(fixturePath('empty-batches.arrow'), { columns: [] }).toRows()).toEqual(Array(5).fill({}));
  });

  it('refuse a shared name, giving the positions', async () => {
    await expectError(firstRow(odd, { columns: ['twin'] }), 'INVALID_ARGUMENT', /5 and 6/);
    await expectError(firstRow(odd, { where: { twin: 1 } }), 'INVALID_ARGUMENT', /5 and 6/);
    expect(await firstRow(odd, { columns: [6] })).toEqual({ twin: 6 });
  });

  it('may filter on a struct member that is not in the output', async () => {
    const users = expectedValues('nested.arrow', 'user');
    const options = { columns: ['user.name'], where: { 'user.id': { $gt: 0 } } };
    const [{ values }] = await readColumns(scan(fixturePath('nested.arrow'), options));
    expect(values).toEqual(users.filter((user) => user?.[0] > 0).map((user) => [user[1]]));
  });

  it('fetch a small part of a file', async () => {
    const source = recordingSource(fixtureBytes('trips.arrow'));
    await collect(scan(source, { columns: ['distance', 'fare'] }));
    expect(source.log.reads[0].offset + source.log.reads[0].length, 'the trailer comes first').toBe(source.size);
    expect(source.log.bytes).toBeLessThan(0.3 * source.size);
  });

  it('fetch only their own dictionaries, once', async () => {
    const coded = (name, dictionaryId) =>
      ints([0], { name, dictionaryId, dictionary: strings([name, name.repeat(500 * KiB)]) });
    const source = recordingSource(craftFile([coded('a', 0), coded('b', 1), coded('c', 2)]));
    const file = await open(source);
    for (const _ of range(0, 3)) expect(await file.scan({ columns: ['b'] }).toRows()).toEqual([{ b: 'b' }]);
    expect(source.log.bytes).toBeLessThan(600 * KiB);
  });

  it('fetch only the named children of a struct', async () => {
    const children = [strings(['x'.repeat(900 * KiB)], { name: 'essay' }), ints([7], { name: 'id' })];
    const source = recordingSource(craftFile([column(types.struct, 1, [NONE], { name: 'user', children })]));
    expect(await scan(source, { columns: ['user.id'] }).toRows()).toEqual([{ user: { id: 7 } }]);
    expect(source.log.bytes).toBeLessThan(100 * KiB);
  });
});

describe('rows', () => {
  const bytes = countingFile({ batches: 40, rows: 50_000 });
  async function read(options) {
    const source = recordingSource(bytes);
    return { ...(await scan(source, options).toColumns()), log: source.log };
  }

  it.each([0, 49_995, 1_500_000])('ten from offset %i cost kilobytes', async (offset) => {
    const { n, log } = await read({ offset, limit: 10 });
    expect([...n]).toEqual(range(offset, offset + 10));
    expect(log.bytes).toBeLessThan(128 * KiB);
  });

  it('are taken in order, with repeats, for kilobytes', async () => {
    const take = [1_999_999, 3, 700_001, 3];
    for (const numbers of [take, Uint32Array.from(take), Float64Array.from(take), { ...take, length: 4 }]) {
      const { n, row, log } = await read({ take: numbers, rowIndex: 'row' });
      expect([...n]).toEqual(take);
      expect(row).toEqual(Float64Array.from(take));
      expect(log.bytes).toBeLessThan(128 * KiB);
    }
  });

  it('that are not there cannot be taken', async () => {
    await expectError(read({ take: [0, 2_000_000] }), 'OUT_OF_RANGE', '2000000');
    await expectError(read({ take: [-1] }), 'OUT_OF_RANGE', '-1');
    await expectError(scan(chunked(fixtureBytes('trips.arrows'), 999), { take: [600] }).toRows(), 'OUT_OF_RANGE');
  });

  it('that match cost the filter column and little more', async () => {
    const { negated, log } = await read({ columns: ['negated'], where: { n: { $in: [5, 1_500_000] } } });
    expect([...negated]).toEqual([-5, -1_500_000]);
    expect(log.bytes).toBeLessThan(bytes.length / 2 + 128 * KiB);
  });

  it('are filtered, then skipped, then limited, which stops the reading', async () => {
    const { n, log } = await read({ where: { n: { $gte: 100 } }, offset: 5, limit: 2 });
    expect([...n]).toEqual([105, 106]);
    expect(log.bytes).toBeLessThan(bytes.length / 4);
  });

  it('are not read for a filter that is refused', async () => {
    for (const where of [{ n: { $like: 1 } }, { n: 'one' }, { n: undefined }]) {
      const source = recordingSource(bytes);
      await expectError(scan(source, { where }).toRows(), 'INVALID_ARGUMENT');
      expect(source.log.bytes).toBeLessThan(80 * KiB);
    }
  });

  it('of tiny batches are read many batches at a time', async () => {
    const tiny = countingFile({ batches: 3000, rows: 10 });
    for (const method of ['countRows', 'toColumns']) {
      const source = recordingSource(tiny);
      await scan(source)[method]();
      expect(source.log.reads.length, method).toBeLessThan(60);
      expect(source.log.bytes, method).toBeLessThan(1.1 * tiny.length);
    }
  });

  it('past a limit are not pulled from a stream', async () => {
    const stream = streamOf(bytes, 64 * KiB);
    expect(await scan(stream, { limit: 1 }).toRows()).toEqual([{ n: 0, negated: 0 }]);
    expect(stream.state.cancelled).toBe(true);
    expect(stream.state.pulled).toBeLessThan(bytes.length / 4);
  });
});
