// gzip, Zstandard or LZ4 around a whole input.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, gzipSync } from 'node:zlib';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { frameOfBlocks, lz4Blocks, zstdFrame, zstdRuns } from '../codecs/frames.js';
import { countingFile } from '../support/counting-file.js';
import { concat } from '../support/craft.mjs';
import { readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes } from '../support/fixtures.js';
import {
  chunked,
  expectError,
  overwritten,
  range,
  recordingSource,
  scratchFolder,
  streamOf,
  untilFailure,
} from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { encode, int32, noise, tableOf } from '../support/tables.js';

const WRAP = {
  gzip: (bytes) => gzipSync(bytes),
  Zstandard: (bytes) => zstdFrame(bytes),
  LZ4: (bytes) => {
    const contents = Buffer.from(bytes);
    return frameOfBlocks(lz4Blocks(contents, 65_536, true), { linked: true, contents });
  },
};
const folder = scratchFolder();
const noisy = tableOf(1_000_000, { n: int32((row) => noise(1, row) % 100_000) });
const long = encode(noisy, { format: 'stream', batchRows: 10_000 });

describe.each(Object.keys(WRAP))('%s', (name) => {
  const wrap = WRAP[name];
  const wrappedLong = wrap(long);

  slowIt.each(
    thinned(
      ['every-type.arrows', 'trips.arrow', 'trips-lz4.arrow', 'polars.arrow', 'feather-v1.feather'],
      3,
      Object.keys(WRAP).indexOf(name),
    ),
  )('is taken off %s, from any input', async (fixture) => {
    const wrapped = wrap(fixtureBytes(fixture));
    const path = join(folder, `${fixture}.${name}`);
    writeFileSync(path, wrapped);
    const expected = JSON.stringify(withoutTypes(expectedColumns(fixture)));
    for (const input of [path, wrapped, overwritten(wrapped, 777)]) {
      expect(JSON.stringify(await readColumns(scan(input))) === expected).toBe(true);
    }
  });

  it('may be several parts, cut anywhere', async () => {
    const stream = countingFile({ batches: 4, rows: 100, format: 'stream' });
    const parts = concat([wrap(stream.subarray(0, 3)), wrap(stream.subarray(3, 1001)), wrap(stream.subarray(1001))]);
    expect([...(await scan(chunked(parts, 2)).toColumns()).n]).toEqual(range(0, 400));
  });

  it('is read as it arrives, and no further than the rows need', async () => {
    const stream = streamOf(wrappedLong, 16_384);
    expect(await scan(stream, { limit: 3 }).toRows()).toEqual(noisy.rowsAt([0, 1, 2]));
    expect(stream.state.pulled).toBeLessThan(wrappedLong.length / 4);
    expect(stream.state.cancelled).toBe(true);
  });

  slowIt('can be scanned again, and as a split', async () => {
    const path = join(folder, `long.${name}`);
    writeFileSync(path, wrappedLong);
    const selection = scan(path, { columns: ['n'] });
    expect([await selection.countRows(), await selection.countRows()]).toEqual([1_000_000, 1_000_000]);
    const splits = await selection.splits({ bytes: 1000 });
    expect(await Promise.all(splits.map((split) => scan(split).countRows()))).toEqual([1_000_000]);
    await expectError(open(path), 'UNSUPPORTED', name, 'scan');
  });

  slowIt.each([0.5, 1])('is TRUNCATED after its complete batches when cut at %d, unless recovering', async (share) => {
    const cut = wrappedLong.subarray(0, Math.floor(share * wrappedLong.length) - 1);
    const { batches, error } = await untilFailure(scan(recordingSource(cut)));
    expect(error).toMatchObject({ code: 'TRUNCATED', message: expect.stringContaining(name) });
    expect(batches.length).toBeGreaterThan(100 * share - 6);
    expect(await scan(cut, { recover: true }).countRows()).toBe(10_000 * batches.length);
  });

  it('is CORRUPT where its frames are damaged, recovering or not', async () => {
    const damaged = Buffer.from(wrappedLong);
    // Zstandard's frame has no checksum here, so the damage is to its first block's header.
    if (name === 'Zstandard') damaged.fill(255, 8, 16);
    else damaged[damaged.length - 1] ^= 1;
    await expectError(scan(damaged, { recover: true }).countRows(), 'CORRUPT', name);
  });

  slowIt(
    'keeps to the limit on decompressed bytes, which is for a batch unless a file must be held whole',
    async () => {
      const limits = { decompressedBytes: 100_000 };
      expect(await scan(wrappedLong, { limits }).countRows()).toBe(1_000_000);
      const zeros = new Uint8Array(3_000_000);
      for (const contents of [
        countingFile({ batches: 1, rows: 100_000, format: 'stream' }),
        concat([fixtureBytes('polars.arrow').subarray(0, 100), zeros]),
        concat([fixtureBytes('feather-v1.feather').subarray(0, 8), zeros]),
        concat([fixtureBytes('polars.arrows'), zeros]),
      ]) {
        await expectError(scan(wrap(contents), { limits }).countRows(), 'LIMIT_EXCEEDED', 'decompressedBytes');
      }
    },
  );

  it('is taken off once only', async () => {
    await expectError(scan(wrap(wrap(long.subarray(0, 1000)))).toRows(), 'NOT_ARROW', 'decompress it first');
  });
});

it('does not take Zstandard that ends like a file for that file', async () => {
  const random = tableOf(90_000, { n: int32((row) => noise(1, row) | 0) });
  const wrapped = zstdFrame(encode(random));
  expect(wrapped.toString('latin1', wrapped.length - 6)).toBe('ARROW1');
  writeFileSync(join(folder, 'random.arrow.zst'), wrapped);
  for (const input of [wrapped, join(folder, 'random.arrow.zst')]) {
    expect(await scan(input, { take: [89_999] }).toRows()).toEqual(random.rowsAt([89_999]));
  }
});

it('gives the batches of a live gzip stream before any more comes', async () => {
  const stream = countingFile({ batches: 2, rows: 3, format: 'stream' });
  async function* live() {
    yield gzipSync(stream.subarray(0, -8), { finishFlush: constants.Z_SYNC_FLUSH });
    await new Promise(() => {});
  }
  let rows = 0;
  for await (const batch of scan(live())) {
    rows += batch.numRows;
    if (rows === 6) break;
  }
  expect(rows).toBe(6);
});

slowIt('can be aborted while a few bytes in memory unfold to gigabytes', async () => {
  const wrapped = concat([zstdFrame(fixtureBytes('polars.arrows')), zstdRuns(2 ** 18, 0)]);
  const options = { signal: AbortSignal.timeout(50), limits: { decompressedBytes: Infinity } };
  await expect(scan(wrapped, options).countRows()).rejects.toMatchObject({ name: 'TimeoutError' });
});
