// A stream whose source has ranges is read as a file is. The right rows come from the writer in support/streams.mjs.

import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { concat, END, int32s } from '../support/craft.mjs';
import { distantStore } from '../support/distant-store.js';
import { chunked, expectError, range, recordingSource, untilFailure } from '../support/inputs.js';
import { KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { changingStream, decoy, withoutMarkers } from '../support/streams.mjs';
import { noise } from '../support/tables.js';

const columns = ['id', 'word'];
/** Of about 40 to 56 KiB, which for a `Source` is no longer tiny. */
const uneven = (batch) => 40 * KiB + (noise(1, batch) % (16 * KiB));
const everyChange = (batch) => [undefined, 'delta', 'delta', undefined, 'replace'][noise(2, batch) % 5];
const stream = (options) => changingStream({ batches: 60, cargoOf: uneven, ...options });

function twoStreams() {
  const [first, second] = [stream({ changeOf: everyChange }), stream({ firstRow: 600, mark: 'second' })];
  return { bytes: concat([first.bytes, new Uint8Array(24), second.bytes]), rows: [...first.rows, ...second.rows] };
}

function legacy() {
  const made = stream({});
  return withoutMarkers(made, [0, ...made.offsets]);
}

const STREAMS = {
  'even batches': () => stream({ cargoOf: () => 48 * KiB }),
  'deltas and replacements': () => stream({ changeOf: everyChange }),
  'a delta before every batch': () => stream({ changeOf: () => 'delta' }),
  'a replacement before every batch': () => stream({ batches: 100, changeOf: () => 'replace' }),
  'cells full of tiny messages': () => stream({ cargoOf: (batch) => decoy(uneven(batch), 64) }),
  'cells that hold messages of the usual size': () =>
    stream({ batches: 40, cargoOf: (batch) => decoy(3 * uneven(batch), 40 * KiB), changeOf: everyChange }),
  'sizes far apart': () => stream({ cargoOf: (batch) => 2 ** (8 + (noise(3, batch) % 11)), changeOf: everyChange }),
  'batches without rows': () => stream({ rowsOf: (batch) => (batch % 4 < 2 ? 0 : 10), changeOf: everyChange }),
  'tiny batches': () => stream({ batches: 600, cargoOf: () => 100, changeOf: everyChange }),
  'tiny batches between large ones': () =>
    stream({ batches: 600, cargoOf: (batch) => (batch % 200 < 8 ? 60 * KiB : 100), changeOf: everyChange }),
  'a second stream': twoStreams,
  'no continuation markers': legacy,
  'no end marker': () => (({ bytes, rows }) => ({ bytes: bytes.subarray(0, -END.length), rows }))(stream({})),
};

describe.each(thinned(Object.keys(STREAMS), 2, 1))('a stream with %s', (name) => {
  const { bytes, rows } = STREAMS[name]();
  const take = range(0, 25).map((at) => noise(4, at) % rows.length);
  const offset = rows.length - 45;
  const { word } = rows[offset];

  async function check(scanOf) {
    expect(await scanOf({ columns, offset, limit: 20 }).toRows()).toEqual(rows.slice(offset, offset + 20));
    expect(await scanOf({ columns, take }).toRows()).toEqual(take.map((row) => rows[row]));
    expect(await scanOf({ columns, where: { word } }).toRows()).toEqual(rows.filter((row) => row.word === word));
    expect(await scanOf({ columns }).toRows()).toEqual(rows);
    expect(await scanOf({}).countRows()).toBe(rows.length);
    expect((await scanOf({}).toRows()).map(({ id, word }) => ({ id, word }))).toEqual(rows);
  }

  slowIt('gives the right rows to any scan', () => check((options) => scan(recordingSource(bytes), options)));

  slowIt('gives the right rows when it is open', async () => {
    await using file = await open(recordingSource(bytes));
    await check((options) => file.scan(options));
    const { batches } = await file.info();
    expect(batches.reduce((sum, { numRows }) => sum + numRows, 0)).toBe(rows.length);
    expect((await file.batch(file.numBatches - 1, { columns })).toRows()).toEqual(rows.slice(-10));
  });
});

describe('a stream that is cut off or damaged', () => {
  const { bytes, rows, offsets } = stream({ changeOf: everyChange });
  const damaged = bytes.slice().fill(0x7f, offsets[40] + 8, offsets[40] + 40);
  const INPUTS = {
    'in a marker': bytes.subarray(0, offsets[40] + 2),
    'in a header': bytes.subarray(0, offsets[40] + 50),
    'in a body': bytes.subarray(0, offsets[40] + 9000),
    'by a bad header': damaged,
    'by a batch after the end marker': concat([bytes.subarray(0, offsets[40]), END, bytes.subarray(offsets[40])]),
  };

  it.each(Object.keys(INPUTS))('%s fails as it does in order, after the same rows', async (name) => {
    const inOrder = await untilFailure(scan(chunked(INPUTS[name], 64 * KiB), { columns }));
    const { batches, error } = await untilFailure(scan(recordingSource(INPUTS[name]), { columns }));
    expect(batches.flatMap((batch) => batch.toRows())).toEqual(rows.slice(0, 400));
    const reasonOf = ({ code, message }) => [code, message.replace(/^[^:]*: /, '')];
    expect(reasonOf(error)).toEqual(reasonOf(inOrder.error));
    await expectError(scan(recordingSource(INPUTS[name])).countRows(), error.code);
    await expectError(open(recordingSource(INPUTS[name])), error.code);
    const before = scan(recordingSource(INPUTS[name]), { columns, offset: 390, limit: 10 });
    expect(await before.toRows()).toEqual(rows.slice(390, 400));
  });

  it('gives its complete batches with recover', async () => {
    expect(await scan(recordingSource(INPUTS['in a body']), { recover: true }).countRows()).toBe(400);
    await using file = await open(recordingSource(INPUTS['in a body']), { recover: true });
    expect(await file.scan({ columns, offset: 395 }).toRows()).toEqual(rows.slice(395, 400));
  });
});

describe('what a distant stream costs', () => {
  const varied = (batch) => 200 * KiB + (noise(5, batch) % (40 * KiB));
  const { bytes, rows } = changingStream({ batches: 200, cargoOf: varied, changeOf: everyChange });

  async function costOf(input, use) {
    const { urls, http, cost } = distantStore({ 'x.arrows': input });
    await use(urls[0], http, cost);
    return cost;
  }

  it('is a small share of its bytes and of its batches in round trips, to count', async () => {
    const cost = await costOf(bytes, async (url, http) => expect(await scan(url, { http }).countRows()).toBe(2000));
    expect(cost.bytes).toBeLessThan(bytes.length / 8);
    expect(cost.roundTrips).toBeLessThanOrEqual(30);
  });

  it('is next to nothing where batches are of one size', async () => {
    const even = changingStream({ batches: 100, cargoOf: () => 200 * KiB });
    const cost = await costOf(even.bytes, async (url, http) =>
      expect(await scan(url, { http, columns, offset: 900, limit: 5 }).toRows()).toEqual(even.rows.slice(900, 905)),
    );
    expect(cost.bytes).toBeLessThan(256 * KiB);
    expect(cost.roundTrips).toBeLessThanOrEqual(14);
  });

  slowIt('stays within bounds where false headers lead to what looks like the length of a huge one', async () => {
    const small = changingStream({ batches: 1, cargoOf: () => 8 });
    const bait = concat([small.bytes.subarray(small.offsets[0], -END.length), int32s(4 * KiB * KiB, 0)]);
    const cargoOf = (batch) => concat(Array(Math.floor(varied(batch) / bait.length)).fill(bait));
    const baited = changingStream({ batches: 60, cargoOf }).bytes;
    const cost = await costOf(baited, async (url, http) => expect(await scan(url, { http }).countRows()).toBe(600));
    expect(cost.bytes).toBeLessThan(baited.length / 7);
  });

  slowIt('is a small share of its bytes where only the first batches are tiny', async () => {
    const growing = changingStream({ batches: 160, cargoOf: (batch) => (batch < 100 ? 1000 : varied(batch)) }).bytes;
    const cost = await costOf(growing, async (url, http) => expect(await scan(url, { http }).countRows()).toBe(1600));
    expect(cost.bytes).toBeLessThan(growing.length / 4);
  });

  it('stops with the last wanted row', async () => {
    const cost = await costOf(bytes, (url, http) => scan(url, { http, columns, offset: 25, limit: 10 }).toRows());
    expect(cost.bytes).toBeLessThan(160 * KiB);
  });

  slowIt('is one round trip for a page, once it is open', () =>
    costOf(bytes, async (url, http, cost) => {
      await using file = await open(url, { http });
      const before = { ...cost };
      expect(await file.scan({ columns, offset: 1502, limit: 5 }).toRows()).toEqual(rows.slice(1502, 1507));
      expect(cost.roundTrips - before.roundTrips).toBe(1);
      expect(cost.bytes - before.bytes).toBeLessThan(KiB);
    }),
  );

  slowIt.each([
    ['every column', {}],
    ['most of each batch', { columns: ['cargo'] }],
  ])('is its size in a few long reads, for %s', async (_, options) => {
    const cost = await costOf(bytes, (url, http) => scan(url, { http, ...options }).toRows());
    expect(cost.bytes).toBeLessThanOrEqual(bytes.length);
    expect(cost.requests).toBeLessThan(30);
  });

  slowIt('is its size in a few long reads, where batches are tiny', async () => {
    const tiny = changingStream({ batches: 3000, cargoOf: () => 1000 }).bytes;
    for (const use of [(url, http) => scan(url, { http }).countRows(), (url, http) => open(url, { http })]) {
      const cost = await costOf(tiny, use);
      expect(cost.bytes).toBeLessThan(1.05 * tiny.length);
      expect(cost.requests).toBeLessThan(10);
    }
  });
});
