// Cells that are written straight to bytes, against JavaScript's own printing; and the same text from threads.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as flechette from '@uwdata/flechette';
import { CsvEncoderStream, NdjsonEncoderStream, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { longbow } from '../cli/command.js';
import { seeded } from '../codecs/support.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { collect } from '../support/expected.js';
import { slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { encode as craft, mixedTable } from '../support/tables.js';
import { batchOf, streamOf } from './make.js';
import { encode } from './support.js';

const random = seeded(7);
const unit = () => (random(2 ** 26) * 2 ** 27 + random(2 ** 27)) / 2 ** 53;
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

async function csvOf(batch) {
  const text = String(await encode([batch], new CsvEncoderStream({ header: false })));
  return text.split('\r\n').slice(0, -1);
}

/** The cells that differ, since a failure would else print them all. */
const wrong = (actual, expected) => expected.flatMap((text, i) => (text === actual[i] ? [] : [[actual[i], text]]));

/** The same bytes, as a column of another type. */
function retyped(values, type) {
  const [data] = flechette.columnFromArray(values).data;
  return flechette.tableToIPC(flechette.tableFromColumns({ x: new flechette.Column([data], type) }));
}

describe('numbers', () => {
  const anySize = () => (random(2) ? -1 : 1) * unit() * 10 ** (random(26) - 8);
  const neighbours = (x) => [x, x * (1 + 2 ** -52), x * (1 - 2 ** -53)];

  it.each([
    ['of any size', () => many(sized(10_000, 50_000), anySize)],
    ['that were float32, among which are ties', () => many(sized(10_000, 50_000), () => Math.fround(anySize()))],
    ['of few digits', () => many(sized(10_000, 50_000), () => Number(anySize().toPrecision(1 + random(16))))],
    ['next to powers', () => many(90, (i) => [2 ** (i - 30), Number(`1e${i - 30}`)].map(neighbours)).flat(2)],
  ])('%s are printed as String prints them', async (_, make) => {
    const values = make();
    expect(wrong(await csvOf(await batchOf({ x: Float64Array.from(values) })), values.map(String))).toEqual([]);
  });

  it.each([BigInt64Array, BigUint64Array, Int32Array, Uint32Array])('of %o keep every digit', async (Integers) => {
    const edges = many(65, (i) => [2n ** BigInt(i), 10n ** BigInt(i % 19)]).flat();
    const longs = edges.flatMap((edge) => [edge - 1n, edge, -edge, 1n - edge]);
    const x = Integers.from(Integers.BYTES_PER_ELEMENT === 8 ? longs : longs.map(Number));
    expect(wrong(await csvOf(await batchOf({ x })), Array.from(x, String))).toEqual([]);
  });
});

describe('times', () => {
  const first = Date.parse('-000002-01-01T00:00Z');
  const span = Date.parse('+010002-01-01T00:00Z') - first;
  const linesOf = async (stream) => csvOf((await collect(scan(stream)))[0]);

  it('are the dates of Date, in and around the years of four digits', async () => {
    const days = [-719_530, -800, 2_932_000].flatMap((start) => many(1600, (i) => start + i));
    days.push(...many(20_000, () => Math.floor((first + unit() * span) / 864e5)));
    const expected = days.map((day) => new Date(day * 864e5).toISOString().split('T')[0]);
    expect(wrong(await linesOf(retyped(Int32Array.from(days), flechette.dateDay())), expected)).toEqual([]);
  });

  it.each([0, 1, 2, 3])('in unit %i keep their fraction on both sides of a second', async (timeUnit) => {
    const digits = 3 * timeUnit;
    const perSecond = 10n ** BigInt(digits);
    const seconds = many(5000, () =>
      Math.floor(timeUnit === 3 ? (unit() - 0.5) * 1.8e10 : (first + unit() * span) / 1000),
    );
    const fractions = seconds.map((_, i) => [0n, perSecond - 1n, BigInt(random(Number(perSecond)))][i % 3]);
    const counts = BigInt64Array.from(seconds, (second, i) => BigInt(second) * perSecond + fractions[i]);
    const expected = seconds.map((second, i) =>
      new Date(second * 1000)
        .toISOString()
        .replace('.000', digits ? `.${`${fractions[i]}`.padStart(digits, '0')}` : ''),
    );
    expect(wrong(await linesOf(retyped(counts, flechette.timestamp(timeUnit, 'UTC'))), expected)).toEqual([]);
  });

  it("follow a zone's offset through the days on which it changes", async () => {
    const timeZone = 'Australia/Lord_Howe';
    const instants = many(1500, (i) => Date.parse('2023-03-01T00:00Z') + i * 15_000_000);
    const clock = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
    const lines = await linesOf(retyped(BigInt64Array.from(instants, BigInt), flechette.timestamp(1, timeZone)));
    expect(lines.map(Date.parse)).toEqual(instants);
    expect(lines.map((line) => line.slice(0, 19).replace('T', ' '))).toEqual(instants.map(clock.format));
  });
});

it('writes text as JSON.stringify does', async () => {
  const characters = [...many(130, (i) => String.fromCharCode(i)), ...'é߿ࠀ퟿\ue000\ufeff\uffff𐀀🏹\u{10ffff}'];
  const texts = many(5000, () => many(random(4), () => characters[random(characters.length)]).join(''));
  const output = await encode(scan(streamOf({ x: texts }, { x: flechette.utf8() })), new NdjsonEncoderStream());
  expect(
    wrong(
      String(output).split('\n'),
      texts.map((x) => JSON.stringify({ x })),
    ),
  ).toEqual([]);
});

const FORMATS = [
  ['csv', CsvEncoderStream],
  ['ndjson', NdjsonEncoderStream],
];

slowIt.each(thinned(FORMATS, 2))("gives the encoder's %s from the command's threads", async (format, Encoder) => {
  const input = craft(mixedTable(20_000), { times: 8 });
  const cwd = writeFiles(scratchFolder(), { 'in.arrow': input });
  expect(await longbow(['convert', 'in.arrow', `out.${format}`], { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, `out.${format}`)).equals(await encode(scan(input), new Encoder()))).toBe(true);
});
