import * as flechette from '@uwdata/flechette';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { arrange, sortRows } from '../../src/exec/take.js';
import { scan } from '../../src/node.js';
import {
  batchMessage,
  column,
  craftFile,
  craftStream,
  dictionaryMessage,
  int32s,
  ints,
  NONE,
  strings,
  types,
} from '../support/craft.mjs';
import { expectError, range } from '../support/inputs.js';

const { signal } = new AbortController();

function randomRows(count, below) {
  let state = 1;
  return Array.from({ length: count }, () => {
    state = (state * 48271) % 2147483647;
    return Math.floor((state / 2147483647) * below);
  });
}

async function taken(input, take) {
  const batches = [];
  for await (const batch of scan(input, { take })) batches.push(batch);
  return { batches, cells: batches.flatMap((batch) => batch.toRows().map(({ x }) => x)) };
}

const fileOf = (values, type, maxBatchRows = Infinity) =>
  flechette.tableToIPC(flechette.tableFromArrays({ x: values }, { types: { x: type }, maxBatchRows }), {
    format: 'file',
  });

const int8Coded = (indices, values, more) =>
  column(types.int(8), indices.length, [NONE, Uint8Array.from(indices)], { dictionary: strings(values), ...more });

afterEach(() => vi.restoreAllMocks());

describe('sortRows', () => {
  it.each([
    ['dense', randomRows(70_000, 50_000)],
    ['sparse', randomRows(70_000, 2 ** 45).concat(7, 7, 0)],
    ['at the edges of words', [31, 32, 0, 63, 31, 64]],
    ['huge, and minus zero', [1e300, 2 ** 53, -0, 2 ** 32, 0, 2 ** 31]],
    ['all the same', [2 ** 40, 2 ** 40]],
  ])('ranks rows that are %s', async (_, take) => {
    const { rows, ranks } = await sortRows(take, signal);
    expect([...rows].join()).toBe([...new Set(take)].sort((a, b) => a - b).join());
    expect(Array.from(ranks, (rank) => rows[rank]).join()).toBe(take.join());
  });

  it('names a bad entry', async () => {
    await expectError(sortRows([...range(0, 70_000), 1.5], signal), 'INVALID_ARGUMENT', 'take[70000]');
    await expectError(sortRows([1, '2'], signal), 'INVALID_ARGUMENT', 'take[1]');
    await expectError(sortRows([1, -3], signal), 'OUT_OF_RANGE', '-3');
    await expectError(sortRows({ length: 2 ** 50 }, signal), 'LIMIT_EXCEEDED');
  });
});

describe('a long take', () => {
  /** With a clock by which every slice is overdue, the turns that the event loop gets during `work`. */
  async function countTurns(work) {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (now += 1000));
    let turns = 0;
    let timer = setImmediate(function turn() {
      turns++;
      timer = setImmediate(turn);
    });
    await work().finally(() => clearImmediate(timer));
    return turns;
  }

  it.each([1000, 2 ** 40])('lets the event loop turn while it sorts rows below %d', async (below) => {
    const take = randomRows(2 ** 19, below);
    expect(await countTurns(() => sortRows(take, signal))).toBeGreaterThanOrEqual(24);
  });

  it('lets it turn for each batch that it arranges, and stops at an abort', async () => {
    const order = await sortRows(randomRows(2 ** 19, 3), signal);
    // Read beforehand, since by the clock below a scan would never find time to work.
    const stored = [];
    for (const _ of range(0, 2)) for await (const batch of scan(craftFile([ints([1, 2, 3])]))) stored.push(batch);
    async function* groups() {
      yield { batches: [stored.pop()], fraction: 1 };
    }
    const turns = await countTurns(async () => {
      for await (const _ of arrange(order, groups(), signal));
    });
    expect(turns).toBeGreaterThanOrEqual(16);

    const controller = new AbortController();
    const arranged = arrange(order, groups(), controller.signal);
    await arranged.next();
    controller.abort(new Error('enough'));
    await expect(arranged.next()).rejects.toThrow('enough');
    await expect(sortRows([2, 1], controller.signal)).rejects.toThrow('enough');
  });

  it('releases each batch before it asks for the next, and keeps none of its memory', async () => {
    const files = range(0, 3).map((file) => craftFile([ints(range(300 * file, 300 * file + 300))]));
    async function* groups() {
      for (const file of files) {
        for await (const batch of scan(file)) {
          const { values } = batch.data()[0];
          yield { batches: [batch], fraction: undefined };
          expect(() => batch.toRows()).toThrow(/release/);
          values.fill(255);
        }
      }
    }
    const take = range(0, 900).reverse();
    const cells = [];
    for await (const { batches } of arrange(await sortRows(take, signal), groups(), signal)) {
      cells.push(...batches.flatMap((batch) => batch.toRows().map(({ x }) => x)));
    }
    expect(cells).toEqual(take);
  });
});

describe.each([
  ['int8', flechette.int8(), (i) => i % 100],
  ['int16', flechette.int16(), (i) => i],
  ['int32', flechette.int32(), (i) => -i - 1],
  ['float64', flechette.float64(), (i) => i / 7],
  ['bool', flechette.bool(), (i) => i % 3 === 0],
  ['3 bytes', flechette.fixedSizeBinary(3), (i) => Uint8Array.of(i, i >> 8, 1)],
  ['12 bytes', flechette.fixedSizeBinary(12), (i) => new Uint8Array(12).fill(i >> 8).fill(i, 9)],
  ['utf8', flechette.utf8(), (i) => `${i}é`.repeat(i % 50).slice(i % 4)],
  ['list', flechette.list(flechette.utf8()), (i) => range(0, i % 4).map((item) => `${i}.${item}`)],
  ['struct', flechette.struct({ a: flechette.int32(), b: flechette.utf8() }), (i) => ({ a: i, b: `${i}` })],
  ['dictionary', flechette.dictionary(flechette.utf8()), (i) => `${i % 900}`],
  ['list of dictionary', flechette.list(flechette.dictionary(flechette.utf8())), (i) => [`${i % 900}`, 'a']],
  ['runs', flechette.runEndEncoded(flechette.int32(), flechette.utf8()), (i) => `${i >> 3}`],
])('cells of %s', (_, type, cell) => {
  const values = range(0, 3000).map((i) => (i > 1000 && i % 7 === 0 ? null : cell(i)));
  const files = () => [fileOf(values.slice(0, 500), type, 40), fileOf(values.slice(500), type, 1500)];

  it('are taken from small and large batches into one', async () => {
    const take = randomRows(2000, values.length);
    const { batches, cells } = await taken(files(), take);
    expect(cells).toEqual(take.map((row) => values[row]));
    expect(batches).toHaveLength(1);
  });

  it('are filtered in many short spans', async () => {
    const n = Int32Array.from(randomRows(values.length, 3));
    const table = flechette.tableFromArrays({ x: values, n }, { types: { x: type } });
    const rows = await scan(flechette.tableToIPC(table, { format: 'file' }), { where: { n: { $gte: 1 } } }).toRows();
    expect(rows.map(({ x }) => x)).toEqual(values.filter((_, row) => n[row] >= 1));
  });
});

describe('dictionaries', () => {
  const dictionaryOf = (batch) => [...batch.column('x').dictionary];

  it('that are equal are one', async () => {
    const letters = [...'abcdefghij'];
    const indices = (file) => range(0, 2000).map((row) => (row + file) % 10);
    const files = range(0, 20).map((file) => craftFile([int8Coded(indices(file), letters)]));
    const take = randomRows(40_000, 40_000);
    const { batches, cells } = await taken(files, take);
    expect(cells.join()).toBe(take.map((row) => letters[(row + Math.floor(row / 2000)) % 10]).join());
    expect(batches.map(dictionaryOf)).toEqual([letters, letters]);
  });

  it('that differ are unified without repeats, with their unused values', async () => {
    const files = ['abc', 'cbd', 'abc', 'eda'].map((letters) => craftFile([int8Coded([0, 1], [...letters])]));
    const { batches, cells } = await taken(files, [7, 0, 2, 6, 3, 5]);
    expect(cells).toEqual([...'dacebb']);
    expect(batches.map(dictionaryOf)).toEqual([[...'abcde']]);
  });

  it('that grow and are replaced in a stream are unified', async () => {
    const coded = int8Coded([0, 1], ['a', 'b']);
    const messages = [
      dictionaryMessage(strings(['a', 'b'])),
      batchMessage([coded]),
      dictionaryMessage(strings(['c']), { delta: true }),
      batchMessage([int8Coded([2, 0], [])]),
      dictionaryMessage(strings(['a', 'b'])),
      batchMessage([coded]),
      dictionaryMessage(strings(['z']), { delta: true }),
      batchMessage([int8Coded([2, 1], [])]),
    ];
    const { batches, cells } = await taken(craftStream([coded], { messages }), range(0, 8).reverse());
    expect(cells).toEqual([...'bzbaacba']);
    expect(batches.map(dictionaryOf)).toEqual([[...'abcz']]);
  });

  it('of lists are unified by their items', async () => {
    const lists = (ends, items) =>
      column(types.list, ends.length - 1, [NONE, int32s(...ends)], { children: [strings(items)] });
    const files = [lists([0, 2, 3], ['a', 'b', 'ab']), lists([0, 0, 2], ['a', 'b'])].map((dictionary) =>
      craftFile([ints([0, 1], { dictionary })]),
    );
    const { batches, cells } = await taken(files, [3, 1, 2, 0]);
    expect(cells).toEqual([['a', 'b'], ['ab'], [], ['a', 'b']]);
    expect(batches.map(dictionaryOf)).toEqual([[['a', 'b'], ['ab'], []]]);
  });

  it('that are long and differ give just the values in use', async () => {
    const names = (first) => range(first, first + 70_000).map(String);
    const files = [0, 5].map((first) => craftFile([ints([9, 4, 69_999], { dictionary: strings(names(first)) })]));
    const { batches, cells } = await taken(files, [5, 4, 0, 1]);
    expect(cells).toEqual(['70004', '9', '9', '4']);
    expect(batches.map(dictionaryOf)).toEqual([['4', '9', '70004']]);
  });

  it('that outgrow their indices end a batch only when it is full', async () => {
    const names = range(0, 300).map(String);
    const files = [0, 100, 200].map((at) => craftFile([int8Coded(range(0, 100), names.slice(at, at + 100))]));
    const take = randomRows(3000, 300);
    const { batches, cells } = await taken(files, take);
    expect(cells).toEqual(take.map(String));
    let start = 0;
    for (const { numRows } of batches.slice(0, -1)) {
      expect(new Set(take.slice(start, start + numRows + 1)).size).toBe(129);
      start += numRows;
    }
    expect(batches.length).toBeGreaterThan(1);
  });
});

describe('a batch', () => {
  it('holds as many rows as run ends of 16 bits can count', async () => {
    const runs = (value) => {
      const ends = column(types.int(16), 1, [NONE, new Uint8Array(Int16Array.of(30_000).buffer)], { nullable: false });
      return craftFile([column(types.runs, 30_000, [], { children: [ends, ints([value])] })]);
    };
    const take = randomRows(50_000, 90_000);
    const { batches, cells } = await taken([runs(0), runs(1), runs(2)], take);
    expect(cells.join()).toBe(take.map((row) => Math.floor(row / 30_000)).join());
    expect(batches.map(({ numRows }) => numRows)).toEqual([32_767, 17_233]);
  });

  it('holds the rows of files whose layouts differ', async () => {
    const [small, large] = [flechette.utf8(), flechette.largeUtf8()];
    const files = [fileOf(['a', 'b'], small), fileOf(['c'], large), fileOf(['d'], small), fileOf(['e'], large)];
    const { batches, cells } = await taken(files, [3, 0, 3, 1, 4, 2, 0]);
    expect(cells).toEqual([...'dadbeca']);
    expect(batches.map(({ numRows, schema }) => [numRows, schema.fields[0].type.kind])).toEqual([[7, 'largeUtf8']]);
  });

  it('holds at most 16 MiB of a string that is repeated', async () => {
    const long = 'x'.repeat(2 ** 20);
    const { batches, cells } = await taken(craftFile([strings(['', long])]), [...Array(20).fill(1), 0]);
    expect(batches.map(({ numRows }) => numRows)).toEqual([16, 5]);
    expect(cells.map((cell) => cell === long)).toEqual([...Array(20).fill(true), false]);
  });

  it('is cut by the size of its own lists, not by that of the largest', async () => {
    const type = flechette.list(flechette.utf8());
    const files = [
      fileOf([['x'.repeat(6 * 2 ** 20)]], type),
      fileOf(
        range(0, 300).map((i) => [`${i}`]),
        type,
      ),
    ];
    const { batches, cells } = await taken(files, [...range(1, 301), 0, 0, 0, 1]);
    expect(batches.map(({ numRows }) => numRows)).toEqual([302, 2]);
    expect(cells.slice(299).map(([item]) => item.length)).toEqual([3, 6 * 2 ** 20, 6 * 2 ** 20, 6 * 2 ** 20, 1]);
  });
});
