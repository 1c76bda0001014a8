import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { maskSpans } from '../../src/columns/pick-spans.js';
import { compileKernels } from '../../src/kernels/compile.js';
import { range } from '../support/inputs.js';
import { dictionary, encode, float64, int8, int32, noise, tableOf, uint16, utf8, WORDS } from '../support/tables.js';

const kernels = await compileKernels();

const ROWS = 20_003;
const PARTS = ['', 'a', 'b', 'ab', 'AB', 'é', 'É', 'K', 'k', '@', '`', 'abcdefghijk'];
const NUMBERS = [Number.NaN, -Infinity, -0, 0, 1.5, 2, Infinity, null];
const among = (values, seed) => (row) => values[noise(seed, row) % values.length];
const textOf = (row) => (row % 13 === 0 ? null : [1, 2, 3].map((seed) => among(PARTS, seed)(row)).join(''));
const codeOf = among([...WORDS.keys(), null], 4);
const table = tableOf(ROWS, {
  id: int32((row) => row),
  x: float64(among(NUMBERS, 5)),
  // One cell is longer than a block.
  text: utf8((row) => (row === 9000 ? `${'z'.repeat(200_000)}ab` : textOf(row))),
  code8: dictionary(WORDS, codeOf, int8),
  code16: dictionary(WORDS, codeOf, uint16),
  code32: dictionary(WORDS, codeOf),
});
// Batches of 250 rows are too small for the kernels, and so go to their plain twins.
const files = [encode(table), encode(table, { batchRows: 250 })];
const rows = table.rowsAt();
const order = (text, key) => Buffer.compare(Buffer.from(text), Buffer.from(key));

describe('the kernels of filters and their plain twins', () => {
  it.each([
    ['x', { $lt: 1.5 }, (x) => x < 1.5],
    ['x', { $gte: 0 }, (x) => !(x < 0)],
    ['x', { $eq: 0 }, (x) => x === 0],
    ['x', { $ne: Infinity }, (x) => x !== Infinity],
    ['id', { $gt: 4097 }, (id) => id > 4097],
    ['text', { $gte: 'ab' }, (text) => order(text, 'ab') >= 0],
    ['text', { $lt: 'é' }, (text) => order(text, 'é') < 0],
    ['text', { $eq: '' }, (text) => text === ''],
    ['text', { $ne: 'aab' }, (text) => text !== 'aab'],
    ['text', { $like: '%ab%' }, (text) => text.includes('ab')],
    ['text', { $like: '%@%' }, (text) => text.includes('@')],
    ['text', { $like: '%abcdefghijkk%' }, (text) => text.includes('abcdefghijkk')],
    ['text', { $like: 'ba%' }, (text) => text.startsWith('ba')],
    ['text', { $like: '%ab' }, (text) => text.endsWith('ab')],
    ['text', { $like: '%é_b%' }, (text) => /é.b/u.test(text)],
    ['text', { $ilike: '%@Ab%' }, (text) => text.toLowerCase().includes('@ab')],
    ['text', { $ilike: '%béK%' }, (text) => text.toLowerCase().includes('bék')],
    ...['code8', 'code16', 'code32'].map((name) => [name, { $eq: 'card' }, (word) => word === 'card']),
  ])('keep the same rows for %s %o', async (name, test, passes) => {
    const expected = rows.filter((row) => row[name] !== null && passes(row[name])).map(({ id }) => id);
    expect(expected.length).toBeGreaterThan(0);
    for (const file of files) {
      const selection = scan(file, { columns: ['id'], where: { [name]: test } });
      expect((await selection.toColumns()).id.join()).toBe(expected.join());
      expect(await selection.countRows()).toBe(expected.length);
    }
  });

  it('find the same spans in a mask of any length', () => {
    for (const length of [...range(1, 50), 70_000]) {
      for (const most of [0, 1, 5, 8]) {
        const mask = Uint8Array.from({ length }, (_, row) => +(noise(length, row) % 8 < most));
        expect(kernels.spansOfMask(mask, 7).join()).toBe(maskSpans([7, 7 + length], mask).join());
      }
    }
  });
});

describe('the kernels over cells', () => {
  const search = (offsets, bytes = Buffer.from('abababab')) => {
    const mask = new Uint8Array(offsets.length - 1);
    return (
      kernels.findInCells({ offsets: Int32Array.from(offsets), data: [bytes] }, Buffer.from('ab'), 0, mask) && [...mask]
    );
  };

  it('find nothing that lies across two cells, or past the last', () => {
    expect(search([1, 3, 3, 6, 7])).toEqual([0, 0, 1, 0]);
  });

  it('leave damaged offsets, and a cell larger than their memory, to their twins', () => {
    for (const offsets of [
      [-4, 2],
      [0, 9],
      [4, 2],
      [0, 2 ** 30, 4],
    ])
      expect(search(offsets)).toBe(false);
    expect(search([0, 2 ** 24], new Uint8Array(2 ** 24))).toBe(false);
  });
});
