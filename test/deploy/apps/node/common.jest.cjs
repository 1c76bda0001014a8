const { readFileSync, writeFileSync } = require('node:fs');
const { ArrowError, scan, toIPC } = require('longbow');
const expected = require('./expected.json');

const options = { columns: Object.keys(expected[0][0]) };

test('reads each codec', async () => {
  const names = ['trips.arrow', 'trips-lz4.arrow', 'trips-zstd.arrow'];
  const files = await Promise.all(names.map((name) => scan(`${process.env.DATA_URL}/${name}`, options).toRows()));
  expect(files).toEqual(expected);
});

// Jest runs a test in a realm of its own, to whose classes Node's buffers and errors do not belong.
test("takes Node's buffers, paths and errors", async () => {
  const bytes = await toIPC(scan(fetch(`${process.env.DATA_URL}/trips.arrow`), options), { format: 'file' });
  writeFileSync('copy.arrow', bytes);
  for (const input of ['copy.arrow', readFileSync('copy.arrow'), await new Blob([bytes]).arrayBuffer()]) {
    expect(await scan(input).toRows()).toEqual(expected[0]);
  }
  const error = await scan('missing.arrow')
    .toRows()
    .catch((reason) => reason);
  expect([error instanceof ArrowError, error.code]).toEqual([true, 'NOT_FOUND']);
});
