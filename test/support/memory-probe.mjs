// Runs one scan of the built package for memory.ts, and prints `{ rows, live, resident }`.
import { setTimeout as sleep } from 'node:timers/promises';
import { openDataset, scan } from 'longbow';

const { input, options, use, handleOptions } = JSON.parse(process.argv[2]);

function measure() {
  const resident = process.memoryUsage.rss();
  globalThis.gc();
  const { arrayBuffers, heapUsed } = process.memoryUsage();
  return { live: arrayBuffers + heapUsed, resident };
}

const before = measure();
const peak = { ...before };

function sample() {
  const now = measure();
  for (const key of Object.keys(peak)) peak[key] = Math.max(peak[key], now[key]);
  return now.live;
}

/** Gives the reader time to get as far ahead as it will. */
async function stall() {
  for (let last = 0, still = 0; still < 3; ) {
    await sleep(25);
    const live = sample();
    still = Math.abs(live - last) < 2 ** 16 ? still + 1 : 0;
    last = live;
  }
}

// A collection is slow, so most reports are passed over.
let reports = 0;
const watched = { ...options, onProgress: () => reports++ % 8 === 0 && sample() };
const handle = handleOptions && (await openDataset(input, handleOptions));
const selection = handle ? handle.scan(watched) : scan(input, watched);
const kept = [];

/** Each gives the number of rows. */
const USES = {
  async release() {
    let rows = 0;
    let batches = 0;
    for await (const batch of selection) {
      // The second stall meets a reader that has seen a few batches and may have grown bolder.
      if ([0, 8].includes(batches++)) await stall();
      rows += batch.numRows;
      batch.release();
    }
    return rows;
  },
  async keep() {
    for await (const batch of selection) kept.push(batch);
    return kept.reduce((sum, batch) => sum + batch.numRows, 0);
  },
  async toColumns() {
    kept.push(await selection.toColumns());
    return Object.values(kept[0])[0].length;
  },
  countRows: () => selection.countRows(),
};

const rows = await USES[use]();
sample();
await handle?.close();
console.log(JSON.stringify({ rows, live: peak.live - before.live, resident: peak.resident - before.resident }));
