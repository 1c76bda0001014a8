import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { column, craftFile, int32s, ints, NONE, strings, types } from '../support/craft.mjs';
import { collect, valuesOf } from '../support/expected.js';
import { expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { expectError, range } from '../support/inputs.js';

const firstBatch = async (name, options = {}) => (await open(fixtureBytes(name), options)).batch(0);
const ROWS = 11;
const cells = (name) => expectedValues('every-type.arrow', name).slice(0, ROWS);

describe("values: 'plain'", () => {
  const floored = (count, perMs) => Number((BigInt(count) - (((BigInt(count) % perMs) + perMs) % perMs)) / perMs);
  const plain = {
    int64: Number,
    uint64: Number,
    decimal32: (unscaled) => Number(`${unscaled}e-2`),
    decimal256: (unscaled) => Number(`${unscaled}e-20`),
    hundreds: (unscaled) => unscaled * 100,
    date32: (ms) => new Date(Number(ms)),
    timestamp_s: (count) => new Date(count * 1000),
    timestamp_us: (count) => new Date(floored(count, 1000n)),
    timestamp_ns: (count) => new Date(floored(count, 1_000_000n)),
    time_s: (count) => count * 1000,
    time_ns: (count) => count / 1e6,
    duration_us: (count) => count / 1000,
    map: Object.fromEntries,
    int_map: (pairs) => pairs,
    user: ([id, name, address]) => ({
      id: id && Number(id),
      name,
      address: address && { city: address[0], zip: address[1] },
    }),
  };

  it.each(Object.keys(plain))('converts %s', async (name) => {
    const wanted = expectedValues('every-type.arrow', name).map((cell) => (cell === null ? null : plain[name](cell)));
    const description = scan(fixturePath('every-type.arrow'), { columns: [name], values: 'plain' });
    expect((await description.toRows()).map((row) => row[name])).toEqual(wanted);
    expect((await description.toColumns())[name]).toEqual(wanted);
    const [batch] = await collect(description);
    expect(range(0, ROWS).map((row) => batch.column(0).at(row))).toEqual(wanted.slice(0, ROWS));
  });

  const groups = {
    int64: 'uint64',
    decimal: 'decimal32',
    timestamp: 'timestamp_s',
    time: 'time_s',
    duration: 'duration_us',
    map: 'map',
  };

  it.each(Object.keys(groups))('can be chosen for %s alone', async (group) => {
    const batch = await firstBatch('every-type.arrow', { values: { [group]: 'plain' } });
    const chosen = groups[group];
    expect(batch.column(chosen).toArray()).toEqual(
      cells(chosen).map((cell) => (cell === null ? null : plain[chosen](cell))),
    );
    for (const name of Object.values(groups))
      if (name !== chosen) expect(valuesOf(batch.column(name))).toEqual(cells(name));
  });

  it('keeps any map key as an own key, and the last of two', async () => {
    const entries = column(types.struct, 2, [NONE], {
      children: [strings(['__proto__', '__proto__']), ints([1, 2], { name: 'value' })],
    });
    const file = craftFile([column(types.map, 1, [NONE, int32s(0, 2)], { children: [entries] })]);
    const [{ x }] = await scan(file, { values: 'plain' }).toRows();
    expect(Object.entries(x)).toEqual([['__proto__', 2]]);
  });

  it('refuses a cell that does not fit, and no other', async () => {
    const batch = await firstBatch('extremes.arrow', { values: 'plain' });
    for (const name of ['int64', 'uint64', 'timestamp']) {
      await expectError(() => batch.column(name).at(1), 'OUT_OF_RANGE', name);
      await expectError(() => batch.column(name).toArray(), 'OUT_OF_RANGE', name);
    }
    await expectError(() => batch.column('int64').at(2), 'OUT_OF_RANGE', '9007199254740993');
    expect(batch.column('int64').at(3)).toBe(0);
    expect(batch.column('timestamp').at(2)).toEqual(new Date(-1000));
    expect(batch.column('timestamp').values[1]).toBe(2n ** 63n - 1n);
    await expectError(
      scan(fixturePath('extremes.arrow'), { columns: ['int64'], values: 'plain' }).toColumns(),
      'OUT_OF_RANGE',
    );
  });
});
