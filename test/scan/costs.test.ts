// Asking for less never costs much more than asking for all, and what a result holds follows its size.

import fc from 'fast-check';
import { scan } from 'longbow';
import { afterAll, beforeAll, expect } from 'vitest';
import { collect, columnsOf } from '../support/expected.js';
import { startHttpServer } from '../support/http-server.js';
import { heldBytes, KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { answer, queries } from '../support/queries.js';
import { sized, thinned } from '../support/size.js';
import { encodeFiles, mixedTable } from '../support/tables.js';

const ROWS = 12_000;
// Scaled down with the inputs, so that batches are read in pieces and not all at once.
const readAhead = 1024 * KiB;
const table = mixedTable(ROWS);
const expectedTable = table.expected();

const INPUTS = {
  'one-batch': { files: 1 },
  batches: { files: 1, batchRows: 1500 },
  lz4: { files: 1, batchRows: 1500, compression: 'lz4' },
  zstd: { files: 1, batchRows: 4000, compression: 'zstd' },
  stream: { files: 1, batchRows: 1500, format: 'stream' },
  files: { files: 4, batchRows: 1500 },
  'lz4-files': { files: 4, batchRows: 1500, compression: 'lz4' },
  'one-batch-stream': { files: 1, format: 'stream' },
  'lz4-stream': { files: 1, batchRows: 4000, compression: 'lz4', format: 'stream' },
  'tiny-stream': { files: 1, batchRows: 400, format: 'stream' },
  streams: { files: 2, batchRows: 1500, format: 'stream' },
};

const SPREAD = Array.from({ length: 8 }, (_, index) => index * 1500 + 7);

/** Selections that chance seldom finds: a few rows of every batch, and rows in an order that returns to each batch. */
const AWKWARD = [
  { where: { uint16: { $lt: 200 } }, batchSize: 500 },
  { where: { id: { $in: SPREAD } } },
  { take: SPREAD },
  { take: Array.from({ length: 200 }, (_, index) => (index * 7919) % ROWS) },
  { columns: [0, 7], batchSize: 300 },
];

const served = {};
let server;
let runs = 0;
beforeAll(async () => {
  server = await startHttpServer(served);
});
afterAll(() => server.close());

/** Each run has addresses of its own, so that a request that outlives it is not counted against the next. */
async function measured(names, options, use) {
  const mark = `?run=${runs++}`;
  const urls = names.map((name) => `${server.url}/${name}${mark}`);
  const selection = scan(urls.length === 1 ? urls[0] : urls, { ...options, readAhead });
  const result = await use(selection);
  const log = server.log.filter(({ path }) => path.endsWith(mark));
  return { selection, result, requests: log.length, bytes: log.reduce((sum, { bytes }) => sum + bytes, 0) };
}

slowIt.each(thinned(Object.keys(INPUTS), 2))(
  'any query of %s gives the right rows for little more than a plain scan',
  async (name) => {
    const files = encodeFiles(table, { ...INPUTS[name], nameOf: (index) => `${name}/${index}` });
    const names = Object.keys(files);
    Object.assign(served, files);
    for (const bytes of Object.values(files))
      expect(bytes.length, 'well past the tail').toBeGreaterThan(1.5 * 64 * KiB);
    const plain = await measured(names, {}, collect);
    const heldByRow = heldBytes(plain.result) / ROWS;

    function checkTransfer({ bytes, requests }, what) {
      expect.soft(bytes, `bytes of ${what}`).toBeLessThanOrEqual(1.2 * plain.bytes);
      // A plain scan of so small an input is a request or two, and finding a row takes a header for each batch.
      const batches = plain.result.length;
      expect.soft(requests, `requests of ${what}`).toBeLessThanOrEqual(2 * plain.requests + 4 * batches + 32);
    }

    // Each input meets other queries.
    const turn = Object.keys(INPUTS).indexOf(name);
    const seed = 20_240_229 + turn;
    for (const query of [
      ...thinned(AWKWARD, 3, turn),
      ...fc.sample(queries(table.names, ROWS), { seed, numRuns: sized(1, 8) }),
    ]) {
      const what = JSON.stringify(query).slice(0, 200);
      const expected = answer(expectedTable, ROWS, query);
      const read = await measured(names, query, collect);
      const rows = read.result.reduce((sum, batch) => sum + batch.numRows, 0);
      const columns = columnsOf(read.result, read.result[0]?.schema ?? (await read.selection.schema()));
      // Comparing as text is many times quicker, and the slow way then shows the difference.
      if (JSON.stringify({ rows, columns }) !== JSON.stringify(expected))
        expect({ rows, columns }, what).toEqual(expected);
      checkTransfer(read, what);
      // Rows may stay views over a batch that they are a good part of, and any result may hold one small batch.
      expect.soft(heldBytes(read.result), `memory of ${what}`).toBeLessThanOrEqual(4 * heldByRow * rows + 256 * KiB);

      if (!query.where) continue;
      const counted = await measured(names, query, (selection) => selection.countRows());
      expect(counted.result, what).toBe(expected.rows);
      checkTransfer(counted, `counting ${what}`);
    }
  },
);
