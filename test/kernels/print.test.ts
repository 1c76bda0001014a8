import * as arrow from '@uwdata/flechette';
import { describe, expect, it, vi } from 'vitest';
import { scan } from '../../src/index.js';
import { kernelsFor, loadKernels } from '../../src/kernels/table.js';
import { encoderOf } from '../../src/write/text/formats.js';
import { streamOf } from '../write/make.js';

await loadKernels();
const printLines = vi.spyOn(kernelsFor(Infinity), 'printLines');

const ROWS = 3000;
const FORMATS = [
  { name: 'ndjson', options: {} },
  { name: 'ndjson', options: { floatPoint: true } },
  { name: 'csv', options: {} },
];

let state = 1;
function random() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}
const fraction = () => random() + random() / 2 ** 31;
const bits = (count) => BigInt.asUintN(count, (BigInt(Math.floor(random() * 2 ** 31)) * 0x9e3779b97f4a7c15n) >> 8n);
const anyLength = (most) => bits(1 + Math.floor(random() * most));
const signed = (value) => (random() < 0.5 ? -value : value);
const pick = (...values) => values[Math.floor(random() * values.length)];

async function batchOf(type, make) {
  const cells = Array.from({ length: ROWS }, (_, row) => (row % 11 === 3 ? null : make(row)));
  const stream = streamOf({ cells, id: Int32Array.from(cells.keys()) }, { cells: type });
  // A slice, so that bitmaps start inside a byte.
  for await (const batch of scan(stream)) return batch.slice(3);
}

/** Expects the same text as when `printLines` declines, and gives the kinds of its results. */
function compare(batch) {
  const outcomes = new Set();
  for (const format of FORMATS) {
    const print = () => String(Buffer.concat([...encoderOf(format).write(batch)]));
    printLines.mockClear();
    const text = print();
    for (const { value } of printLines.mock.results) outcomes.add(typeof value === 'number' ? 'refused' : !!value);
    if (printLines.mock.calls.some(([[column]]) => !column.cells)) outcomes.add('plain');
    printLines.withImplementation(
      () => undefined,
      () => expect(text).toBe(print()),
    );
  }
  return outcomes;
}

describe('the kernels print what the plain writers do', () => {
  const instants = (from, step) => (row) => from + row * step + Math.floor(random() * 1000);
  it.each([
    ['int8', arrow.int8(), () => Number(BigInt.asIntN(8, bits(8)))],
    ['uint16', arrow.uint16(), () => Number(anyLength(16))],
    ['int32', arrow.int32(), () => pick(-(2 ** 31), signed(Number(anyLength(31))))],
    ['uint32', arrow.uint32(), () => Number(anyLength(32))],
    ['int64', arrow.int64(), () => pick(-(2n ** 63n), signed(anyLength(63)), 10n ** BigInt(pick(8, 16)))],
    ['uint64', arrow.uint64(), () => pick(2n ** 64n - 1n, anyLength(64))],
    ['prices', arrow.float64(), () => signed(Number(anyLength(30)) / 100) + 0],
    ['float64', arrow.float64(), () => signed((1 + fraction()) * 10 ** Math.floor(random() * 14 - 5))],
    ['float32', arrow.float32(), () => signed(1 + 999 * random())],
    ['bool', arrow.bool(), () => random() < 0.5],
    ['strings', arrow.utf8(), (row) => pick('', 'a-b', 'x'.repeat(row % 70))],
    ['a dictionary', arrow.dictionary(arrow.utf8()), () => pick('', '=1', 'é"', 'long '.repeat(20))],
    ['seconds', arrow.timestamp(0), () => 1000 * Math.floor(random() * 3e11 - 6e10)],
    ['milliseconds in UTC', arrow.timestamp(1, 'UTC'), () => signed(Number(anyLength(45)))],
    ['microseconds in a zone', arrow.timestamp(2, 'Asia/Kolkata'), instants(-1e9, 1e6)],
    ['nanoseconds at an offset', arrow.timestamp(3, '-03:30'), instants(-1e6, 1e3)],
  ])('for %s', async (_, type, make) => {
    expect(compare(await batchOf(type, make))).toEqual(new Set([true]));
  });

  const rarely = (rare, usual) => (row) => (row === 1500 ? rare : usual);
  it.each([
    ...[NaN, -Infinity, -0, 1e-7, 1e21, 2 ** -10].map((value) => [value, arrow.float64(), rarely(value, 1.5)]),
    ...['a"b', 'a\nb', 'é', '=1', 'a,b', 'a\\b'].map((text) => [JSON.stringify(text), arrow.utf8(), rarely(text, 'a')]),
    ['a far year', arrow.timestamp(1), rarely(3e14, 0)],
    ['a stray day', arrow.timestamp(1, 'Europe/Paris'), (row) => (row % 500 === 250 ? 1.72e12 : 1.7e12)],
    ['a change of the clocks', arrow.timestamp(1, 'America/New_York'), instants(1.73e12, 4e5)],
    ['lists', arrow.list(arrow.int32()), (row) => [row, null]],
  ])('and leave %s to them', async (_, type, make) => {
    expect(compare(await batchOf(type, make))).toContain('plain');
  });
});
