import * as flechette from '@uwdata/flechette';
import { describe, expect, it } from 'vitest';
import { cast } from '../../src/compute/cast.js';
import { DictionaryMerger } from '../../src/compute/dictionary-merger.js';
import { GroupTable } from '../../src/compute/group-table.js';
import { EXACT_CELLS } from '../../src/compute/row-keys.js';
import { rowsBetween } from '../../src/compute/stored-values.js';
import { fixedColumn, textColumn } from '../filter/columns.js';
import { range } from '../support/inputs.js';
import { sized } from '../support/size.js';
import { noise } from '../support/tables.js';
import { batchOf } from '../write/make.js';

const { binary, float64, list, struct, utf8 } = flechette;
const columnOf = async (values, type) => (await batchOf({ x: values }, { x: type })).data()[0];
const groupsOf = (table, ...columns) => [...table.assign(columns, rowsBetween(0, columns[0].length))];
const long = (last) => Uint8Array.from({ length: 200_000 }, (_, i) => (i === 199_999 ? last : 0x80));
const pair = (a, b) => ({ a, b });

describe('a group table', () => {
  it.each([
    ['strings', ['null', null, '', '\0', '\0\0\0', '\0\0\0\0'], utf8()],
    ['lists', [['a', 'b'], ['ab'], ['a'], [], [''], [null], [null, null], null], list(utf8())],
    ['nested lists', [[[1], [2]], [[1, 2]], [[12]], [[]], [[], []], []], list(list(float64()))],
    ['structs', [pair('a', ''), pair('', 'a'), pair(null, null), null], struct({ a: utf8(), b: utf8() })],
    ['floats', [0, -0, Number.NaN, null], float64()],
    ['bytes', [Uint8Array.of(0x80), Uint8Array.of(0x81), long(1), long(2)], binary()],
  ])('tells different %s apart, and finds them again', async (_, values, type) => {
    const groups = range(0, values.length);
    const column = await columnOf([...values, ...values], type);
    expect(groupsOf(new GroupTable([EXACT_CELLS]), column)).toEqual([...groups, ...groups]);
  });

  it('gives a value one group in every layout', () => {
    const decimal = (bitWidth) => ({ kind: 'decimal', bitWidth, precision: 9, scale: 2 });
    const coded = { kind: 'dictionary', id: 0, indexType: { kind: 'int8' }, valueType: { kind: 'utf8View' } };
    const pairs = [
      [
        fixedColumn({ kind: 'date32' }, Int32Array.of(-2)),
        fixedColumn({ kind: 'date64' }, BigInt64Array.of(-172_800_000n)),
      ],
      [fixedColumn(decimal(32), Int32Array.of(-5)), fixedColumn(decimal(128), Int32Array.of(-5, -1, -1, -1))],
      [textColumn(['é']), cast(textColumn(['é']), coded)],
    ];
    for (const columns of pairs) {
      const table = new GroupTable([EXACT_CELLS]);
      expect(columns.flatMap((column) => groupsOf(table, column))).toEqual([0, 0]);
    }
  });

  it('numbers many keys of two columns as a Map does', () => {
    const rows = range(0, 50_000).map((row) => [`key ${noise(1, row) % 9000}`, noise(2, row) % 5]);
    const known = new Map();
    for (const row of rows) if (!known.has(`${row}`)) known.set(`${row}`, known.size);
    const numbers = fixedColumn({ kind: 'int32' }, new Int32Array(rows.map(([, number]) => number)));
    const groups = groupsOf(
      new GroupTable([EXACT_CELLS, EXACT_CELLS]),
      textColumn(rows.map(([text]) => text)),
      numbers,
    );
    expect(groups.join()).toBe(rows.map((row) => known.get(`${row}`)).join());
  });
});

describe('a dictionary merger', () => {
  it('forgets the values of a column that overflows its indices', () => {
    const merger = new DictionaryMerger({ kind: 'int8' });
    merger.adopt(textColumn(['a', 'a', 'b']));
    const stored = [];
    const encode = (texts) => [...merger.encode(textColumn(texts), ([{ spans }]) => stored.push(spans))];
    expect(() => encode(range(0, 126).map(String))).toThrow(expect.objectContaining({ narrow: 'indices' }));
    expect(encode(['b', '7', 'a', '7'])).toEqual([2, 3, 0, 3]);
    expect(stored).toEqual([[1, 2]]);
  });

  it('holds more values than a Map can', { timeout: 120_000 }, () => {
    const count = sized(2 ** 17, 2 ** 24) + 1;
    const column = fixedColumn({ kind: 'uint32' }, rowsBetween(0, count));
    const indices = new DictionaryMerger({ kind: 'int32' }).encode(column, () => {});
    expect(indices.findIndex((index, row) => index !== row)).toBe(-1);
  });
});
