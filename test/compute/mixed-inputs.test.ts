// Inputs whose rows share values, or whose files differ in layout. Sorting and writing them must not multiply anything.
import * as flechette from '@uwdata/flechette';
import { scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import {
  batchMessage,
  column,
  concat,
  craftFile,
  dictionaryMessage,
  int32s,
  ints,
  NONE,
  strings,
  text,
  types,
} from '../support/craft.mjs';
import { collect } from '../support/expected.js';
import { fixturePath } from '../support/fixtures.js';
import { range } from '../support/inputs.js';
import { longView } from '../support/samples.mjs';
import { noise } from '../support/tables.js';
import { streamOf } from '../write/make.js';

const shuffled = (count) => range(0, count).sort((a, b) => noise(1, a) - noise(1, b));
const cellsOf = async (input, options = {}) => (await scan(input, options).toRows()).map(({ x }) => x);

describe('an order over files whose layouts differ', () => {
  const { dateDay, dateMillisecond, decimal, dictionary, int8, int16, int32, largeList, largeUtf8 } = flechette;
  const { list, runEndEncoded, struct, utf8 } = flechette;
  const word = (k) => `a word of some length ${k % 100}`;

  it.each([
    ['strings', [utf8(), largeUtf8()], word],
    ['strings and dictionaries', [utf8(), dictionary(largeUtf8(), int8())], (k) => `${k % 2 ? k % 100 : k}`],
    ['dictionaries', [dictionary(utf8(), int8()), dictionary(largeUtf8(), int16())], word],
    ['runs', [largeUtf8(), runEndEncoded(int16(), utf8())], word],
    ['runs and dictionaries', [runEndEncoded(int32(), utf8()), dictionary(utf8())], word],
    ['lists', [list(largeUtf8()), largeList(utf8())], (k) => [word(k), null]],
    ['structs', [struct({ a: utf8() }), struct({ a: dictionary(utf8()) })], (k) => ({ a: word(k) })],
    ['dates', [dateDay(), dateMillisecond()], (k) => new Date(k * 86_400_000)],
    ['decimals', [decimal(9, 0, 32), decimal(9, 0, 128)], (k) => -k - 1],
  ])('gives one batch of %s', async (_, layouts, cell) => {
    const files = layouts.map((type, file) => {
      const k = range(0, 500).map((row) => 2 * row + file);
      return streamOf({ k, x: k.map((each) => (each % 7 ? cell(each) : null)) }, { k: int32(), x: type });
    });
    const parts = await Promise.all(files.map((file) => cellsOf(file)));
    const expected = range(0, 1000).map((k) => parts[k % 2][k >> 1]);
    for (const input of [files, files.toReversed()]) {
      const batches = await collect(scan(input, { orderBy: 'k' }));
      expect(batches).toHaveLength(1);
      expect(batches[0].toRows().map(({ x }) => x)).toEqual(expected);
      expect(await cellsOf(await toIPC(scan(input, { orderBy: 'k' })))).toEqual(expected);
    }
  });

  it('keeps the cells of every type beside its older layouts', async () => {
    const file = fixturePath('every-type.arrow');
    const older = await toIPC(scan(file), { compat: true });
    const rows = await scan(file).toRows();
    const take = shuffled(2 * rows.length);
    for (const input of [
      [file, older],
      [older, file],
    ]) {
      const batches = await collect(scan(input, { take }));
      expect(batches).toHaveLength(1);
      expect(batches[0].toRows()).toEqual(take.map((row) => rows[row % rows.length]));
    }
  });

  it('gives one batch where only some files allow nulls', async () => {
    const files = [false, true].map((nullable) => craftFile([ints([+nullable, 2 + +nullable], { nullable })]));
    const batches = await collect(scan(files, { orderBy: 'x' }));
    expect(batches.map(({ numRows, schema }) => [numRows, schema.fields[0].nullable])).toEqual([[4, true]]);
  });
});

describe('views that share their bytes', () => {
  const [ROWS, SIZE] = [40_000, 500];
  const texts = [...'abcdefghij'].map((letter) => letter.repeat(SIZE));
  const keys = shuffled(ROWS);
  const views = keys.map((k) => longView(SIZE, texts[k % 10].slice(0, 4), 0, SIZE * (k % 10)));
  const file = craftFile([
    ints(keys, { name: 'k' }),
    column(types.utf8View, ROWS, [NONE, concat(views), text(texts.join(''))], { dataBuffers: 1 }),
  ]);

  it.each([
    ['filtered', { where: { k: { $lt: ROWS / 2 } } }, keys.filter((k) => k < ROWS / 2)],
    ['sorted', { orderBy: 'k' }, range(0, ROWS)],
  ])('still do when they are %s and written', async (_, options, wanted) => {
    const written = await toIPC(scan(file, options));
    // Each further batch has its own copy of the texts.
    expect(written.length).toBeLessThan(file.length + 2 * SIZE * texts.length);
    const cells = await cellsOf(written);
    expect(cells).toHaveLength(wanted.length);
    expect(wanted.findIndex((k, row) => cells[row] !== texts[k % 10])).toBe(-1);
  });

  it('leave out the bytes of rows that are not wanted', async () => {
    const written = await toIPC(scan(file, { where: { x: { $ne: texts[4] } } }));
    expect(texts.map((each) => Buffer.from(written).includes(each))).toEqual(texts.map((_, i) => i !== 4));
  });
});

describe('list views', () => {
  const ROWS = 5000;
  const fileOf = (offsets, size) =>
    craftFile([
      column(types.listView, ROWS, [NONE, int32s(...offsets), int32s(...Array(ROWS).fill(size))], {
        children: [ints(range(0, 2 * ROWS))],
      }),
    ]);
  const listsAt = (offsets, size) => offsets.map((offset) => range(offset, offset + size));

  it('that are shuffled are written in small batches with only their own items', async () => {
    const offsets = shuffled(ROWS).map((row) => 2 * row);
    const file = fileOf(offsets, 2);
    const written = await toIPC(scan(file), { batchRows: 500 });
    expect(written.length).toBeLessThan(1.1 * file.length);
    expect(await cellsOf(written)).toEqual(listsAt(offsets, 2));
  });

  it('that overlap still do when they are taken, and are spelled out as lists', async () => {
    const offsets = shuffled(ROWS).map((row) => (row % 2 ? row % 20 : 9000 + (row % 20)));
    const file = fileOf(offsets, 30);
    const take = range(0, ROWS).reverse();
    const written = await toIPC(scan(file, { take }));
    expect(written.length).toBeLessThan(file.length);
    expect(await cellsOf(written)).toEqual(listsAt(offsets, 30).reverse());
    expect(await cellsOf(await toIPC(scan(file), { compat: true }))).toEqual(listsAt(offsets, 30));
  });
});

describe('dictionaries', () => {
  it.each([
    ['the same', 0],
    ['too many', 100],
  ])('whose values hold dictionaries with %s values are ordered and written', async (_, step) => {
    const rows = range(0, 100);
    const files = [0, 1].map((file) => {
      const dictionary = ints(rows.map((row) => row + step * file));
      const a = column(types.int(8), 100, [NONE, Uint8Array.from(rows)], { name: 'a', dictionary, dictionaryId: 1 });
      const values = column(types.struct, 100, [NONE], { children: [a, ints(Array(100).fill(file), { name: 'b' })] });
      const columns = [ints(rows, { name: 'k' }), ints(rows, { dictionary: values })];
      const messages = [dictionaryMessage(dictionary, { id: 1 }), dictionaryMessage(values), batchMessage(columns)];
      return craftFile(columns, { messages });
    });
    const expected = rows.flatMap((row) => [0, 1].map((b) => ({ a: row + step * b, b })));
    expect(await cellsOf(files, { orderBy: 'k' })).toEqual(expected);
    for (const format of ['stream', 'file']) {
      expect(await cellsOf(await toIPC(scan(files, { orderBy: 'k' }), { format }))).toEqual(expected);
    }
  });

  it('of long values that differ only at their ends are merged into a file', async () => {
    const values = range(0, 300).map((i) => `${'x'.repeat(17_000)}${i}`);
    const parts = [values.slice(0, 200), values.slice(100)];
    const files = parts.map((part) => craftFile([ints(range(0, 200), { dictionary: strings(part) })]));
    const batches = await collect(scan(await toIPC(scan(files), { format: 'file' })));
    expect([...batches[1].column('x').dictionary]).toEqual(values);
    expect(batches.flatMap((batch) => batch.toRows().map(({ x }) => x))).toEqual(parts.flat());
  });
});
