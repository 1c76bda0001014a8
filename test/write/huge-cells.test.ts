// Cells whose text is too long to make at once. Each case states its value, and the expected text follows from that.

import { join } from 'node:path';
import { inspect } from 'node:util';
import { CsvEncoderStream, NdjsonEncoderStream, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { cellRows } from '../../src/cli/cells.js';
import { MAIN, printed } from '../cli/command.js';
import { run, scratchFolder, writeFiles } from '../package/consumer.js';
import { bytes, column, craftFile, int32s, ints, NONE, strings, text, types } from '../support/craft.mjs';
import { collect } from '../support/expected.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { chunksOf } from './support.js';

const named = (name, each) => ({ ...each, name });
const nulls = (count) => column(types.null, count, [], { nulls: count });
const listOf = (items, ends = [items.length], type = types.list) =>
  column(type, ends.length, [NONE, int32s(0, ...ends)], { children: [items] });
const structOf = (members) => {
  const children = Object.entries(members).map(([name, each]) => named(name, each));
  return column(types.struct, children[0].length, [NONE], { children });
};
const mapOf = (key, value) =>
  listOf({ ...structOf({ key: { ...key, nullable: false }, value }), nullable: false }, undefined, types.map);
const runsOf = (values, ends) =>
  column(types.runs, ends.at(-1), [], { children: [ints(ends, { name: 'ends', nullable: false }), values] });
const coded = (dictionary, indices) => ints(indices, { dictionary });
const binaryOf = (data) => column(types.binary, 1, [NONE, int32s(0, data.length), data]);
function viewOf(string) {
  const data = text(string);
  const view = Buffer.concat([int32s(data.length), data.subarray(0, 4), int32s(0, 0)]);
  return column(types.utf8View, 1, [NONE, view, data], { dataBuffers: 1 });
}

const COUNT = 300_000;
const NULLS = Array(COUNT).fill(null);
// Characters of every length in UTF-8, and those that JSON or CSV treats apart.
const PROSE = 'a"é\r\n😀\ufeff\\,\u0001\tz'.repeat(60_000);
const LETTERS = 'x'.repeat(1_200_000);
const STRINGS = ['', PROSE, LETTERS, `=${LETTERS}`, `${LETTERS},`, `\ufeff${LETTERS}`, '\ufeff'.repeat(COUNT * 2)];
const DATA = Uint8Array.from({ length: 1_000_001 }, (_, i) => 248 + i * i);
const KEYS = Array.from({ length: 80_000 }, (_, i) => (i % 3 ? `key ${i % 70_000}` : `${80_000 - i}`));

/** A column, and the values of its rows. */
const CASES = {
  'a list between short ones': [listOf(nulls(COUNT + 3), [1, COUNT + 1, COUNT + 3]), [[null], NULLS, [null, null]]],
  'nested lists': [listOf(listOf(nulls(COUNT + 1), [0, COUNT, COUNT + 1])), [[[], NULLS, [null]]]],
  'a fixed-size list': [column(types.fixedList(COUNT), 1, [NONE], { children: [nulls(COUNT)] }), [NULLS]],
  'a list view': [
    column(types.listView, 1, [NONE, int32s(2), int32s(COUNT)], { children: [nulls(COUNT + 2)] }),
    [NULLS],
  ],
  'a null over a huge list': [{ ...listOf(nulls(COUNT)), nulls: 1, buffers: [bytes(0), int32s(0, COUNT)] }, [null]],
  'a list of runs': [listOf(runsOf(strings(['a', 'b']), [1, COUNT])), [['a', ...Array(COUNT - 1).fill('b')]]],
  'a map of many keys': [mapOf(strings(KEYS), ints(KEYS.map((_, i) => i))), [KEYS.map((key, i) => [key, i])]],
  'a map of a huge entry': [mapOf(strings([LETTERS]), strings([PROSE])), [[[LETTERS, PROSE]]]],
  'a struct': [
    structOf({ a: ints([1]), b: listOf(nulls(COUNT)), c: strings([PROSE]) }),
    [{ a: 1, b: NULLS, c: PROSE }],
  ],
  strings: [strings(STRINGS), STRINGS],
  'a string view': [viewOf(PROSE), [PROSE]],
  binary: [binaryOf(DATA), [Buffer.from(DATA).toString('base64')]],
  'a dictionary of strings': [coded(strings(['a', PROSE]), [1, 0, 1]), [PROSE, 'a', PROSE]],
  'a dictionary of lists': [coded(listOf(nulls(COUNT)), [0, 0]), [NULLS, NULLS]],
  'runs of lists': [runsOf(listOf(nulls(COUNT)), [2]), [NULLS, NULLS]],
  'a union': [column(types.union(0), 2, [bytes(0, 1)], { children: [ints([7, 0]), strings(['', PROSE])] }), [7, PROSE]],
};

const fileOf = (x) => craftFile([ints(Array(x.length).fill(5), { name: 'n' }), x]);
const pathOf = (x) => join(writeFiles(scratchFolder(), { 'huge.arrow': fileOf(x) }), 'huge.arrow');
const ndjsonOf = (values) => values.map((x) => `${JSON.stringify({ n: 5, x })}\n`).join('');
const textOf = (value) => (typeof value === 'string' ? value : JSON.stringify(value));

function csvOf(values, delimiter) {
  const field = (value) => {
    if (value === null) return '';
    const inert = textOf(value).replace(/^[=+]/, "'$&");
    return /["\r\n]|^$|^\ufeff/.test(inert) || inert.includes(delimiter) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  return `n${delimiter}x\r\n${values.map((value) => `5${delimiter}${field(value)}\r\n`).join('')}`;
}

/** A failed comparison of megabytes would take minutes to show. */
const expectSame = (actual, expected) => expect([actual.length, actual === expected]).toEqual([expected.length, true]);

describe.each(thinned(Object.entries(CASES), 2))('%s', (title, [x, values]) => {
  const turn = Object.keys(CASES).indexOf(title);
  const formats = [
    ['NDJSON', () => new NdjsonEncoderStream(), () => ndjsonOf(values)],
    ['CSV', () => new CsvEncoderStream(), () => csvOf(values, ',')],
    ['TSV', () => new CsvEncoderStream({ delimiter: '\t' }), () => csvOf(values, '\t')],
  ];

  it.each(thinned(formats, 3, turn))(
    'comes out as %s in bounded chunks of whole characters',
    async (_, encoder, expected) => {
      const chunks = await chunksOf(scan(fileOf(x)), encoder());
      const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
      const texts = chunks.map((chunk) => decoder.decode(chunk));
      expectSame(texts.join(''), expected());
      for (const { length } of texts) expect(length > 0 && length < 400_000).toBe(true);
    },
  );

  it('is cut short in a table', async () => {
    const [batch] = await collect(scan(fileOf(x)));
    const short = (whole) => (whole.length > 2000 ? `${whole.slice(0, 2000).replace(/\ud83d$/, '')}…` : whole);
    expect(cellRows(batch)).toEqual(values.map((value) => ['5', value === null ? null : short(textOf(value))]));
  });

  it.each(['exact', 'plain'])('is cut short by inspect, with %s values', async (mode) => {
    const [batch] = await collect(scan(fileOf(x), { values: mode }));
    const shown = inspect(batch);
    expect(shown).toMatch(/'x': .* \[.+\]\n/);
    expect(shown.length).toBeLessThan(3000);
  });
});

describe('a huge cell', () => {
  const MOST = 2 ** 26 - 2 ** 10;

  it('leaves a line of 200,000 characters in one chunk', async () => {
    const chunks = await chunksOf(scan(fileOf(listOf(nulls(80_000), [40_000, 80_000]))), new NdjsonEncoderStream());
    expect(chunks.map((chunk) => JSON.parse(Buffer.from(chunk)).x.length)).toEqual([40_000, 40_000]);
  });

  it('is inspected with its true size', async () => {
    const [batch] = await collect(scan(fileOf(structOf({ l: listOf(nulls(MOST)), s: strings([LETTERS]) }))));
    expect(inspect(batch)).toContain(
      `null, ... ${MOST - 5} more items ], s: '${'x'.repeat(40)}'... 1200000 bytes in all`,
    );
  });

  it.each([
    ['cancelled', ({ reader }) => reader.cancel(new Error('enough'))],
    ['aborted', ({ writer }) => writer.abort(new Error('enough'))],
  ])('stops being searched for a delimiter when it is %s from a timer', async (_, stop) => {
    const [batch] = await collect(scan(fileOf(listOf(nulls(MOST)))));
    const { readable, writable } = new CsvEncoderStream({ delimiter: '\t' });
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    const first = reader.read().catch(() => ({}));
    setTimeout(() => stop({ reader, writer }).catch(() => {}));
    await expect(writer.write(batch)).rejects.toThrow('enough');
    expect((await first).value).toBeUndefined();
  });

  slowIt('is one value of a JSON array', async () => {
    const [x, values] = CASES.strings;
    const lines = ndjsonOf(values).trimEnd().replaceAll('\n', ',\n');
    expectSame(await printed(['cat', pathOf(x), '--format', 'json']), `[\n${lines}\n]\n`);
  });

  slowIt('has the keys of an object, in their order, with plain values', async () => {
    const [map, [pairs]] = CASES['a map of many keys'];
    const path = pathOf(structOf({ map, 7: strings([PROSE]), data: binaryOf(DATA) }));
    const value = { map: Object.fromEntries(pairs), 7: PROSE, data: CASES.binary[1][0] };
    expectSame(await printed(['cat', path, '--values', 'plain']), ndjsonOf([value]));
  });

  const inSmallHeap = (...args) => run(process.execPath, ['--max-old-space-size=48', MAIN, ...args]);

  slowIt.each(['exact', 'plain'])('takes a small heap in a table of %s values', async (mode) => {
    const { code, stdout } = await inSmallHeap(
      'head',
      pathOf(listOf(nulls(MOST))),
      '--format',
      'table',
      '--values',
      mode,
    );
    expect(code).toBe(0);
    expect(stdout).toContain(`│ [${'null,'.repeat(399)}null… │`);
  });

  slowIt.each(thinned([['ndjson'], ['json'], ['csv'], ['ndjson', '--values', 'plain']], 2).map((flags) => [flags]))(
    'takes a small heap as %s',
    async (flags) => {
      const count = 3_000_000;
      const { code, stdout } = await inSmallHeap('cat', pathOf(listOf(nulls(count))), '--format', ...flags);
      expect(code).toBe(0);
      expect(stdout.includes(`[${'null,'.repeat(count - 1)}null]`)).toBe(true);
    },
  );
});
