// What the encoders write, as pyarrow, polars and Python's own parsers read it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ArrowEncoderStream, CsvEncoderStream, NdjsonEncoderStream, scan, toIPC } from 'longbow';
import { expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { fixturePath, smallFixtures } from '../support/fixtures.js';
import { describeWith, found } from '../support/needs.js';
import { askPeers, encode } from './support.js';

function sharedFiles() {
  return ['arrow-testing/arrow-ipc-stream/integration', 'writers'].flatMap((folder) =>
    readdirSync(join(found.shared, folder), { recursive: true })
      .filter((name) => /\.(arrow_file|stream|arrows?|feather)$/.test(name))
      .map((name) => join(found.shared, folder, name)),
  );
}

async function casesOf(path) {
  const cases = [];
  const add = (what, format, bytes, more) =>
    cases.push({ name: `${path}: ${what} as ${format}`, inputs: [path], format, bytes, ...more });
  const schema = await scan(path).schema();
  const batches = await collect(scan(path));

  // Slices that start inside a byte of the bitmaps, and rows gathered out of order.
  const slices = [];
  const sliced = [];
  let numRows = 0;
  for (const batch of batches) {
    const slice = batch.slice(3, -1);
    slices.push(slice);
    for (let row = 0; row < slice.numRows; row++) sliced.push(numRows + 3 + row);
    numRows += batch.numRows;
  }
  const take = Array.from({ length: Math.min(numRows, 12) }, (_, i) => (numRows - 1 + i * i * 7) % numRows);

  for (const format of ['stream', 'file']) {
    const exactly = { sameSchema: true, polars: true };
    add('all', format, await toIPC(scan(path), { format }), exactly);
    add('slices', format, await encode(slices, new ArrowEncoderStream({ format, schema })), {
      ...exactly,
      rows: sliced,
    });
  }
  add('taken', 'file', await toIPC(scan(path, { take }), { format: 'file' }), { polars: true, rows: take });
  add('compat', 'stream', await toIPC(scan(path), { compat: true }), { polars: true, compat: true });
  const plain = scan(path, { values: 'plain' });
  add('all', 'ndjson', await encode(plain.stream(), new NdjsonEncoderStream()));
  add('all', 'csv', await encode(plain.stream(), new CsvEncoderStream({ escapeFormulas: false })));
  return cases;
}

async function expectPeersToAgree(paths) {
  const cases = [];
  for (const path of paths) cases.push(...(await casesOf(path)));
  const { problems, agreed } = askPeers(cases);
  expect(problems).toEqual([]);
  expect(agreed('pyarrow')).toBe(6 * paths.length);
  expect(agreed('python')).toBe(2 * paths.length);
  // polars is asked only about the inputs that it can read.
  expect(agreed('polars')).toBeGreaterThan(2 * paths.length);
}

describeWith(['python'], 'the fixtures, encoded', () => {
  it('read back equal', () => expectPeersToAgree(smallFixtures.map(({ name }) => fixturePath(name))), 180_000);
});

describeWith(['python', 'shared'], "Arrow's integration files and other writers' files, encoded", () => {
  it('read back equal', { timeout: 300_000 }, async () => {
    const paths = sharedFiles();
    expect(paths.length).toBeGreaterThan(100);
    await expectPeersToAgree(paths);
  });
});
