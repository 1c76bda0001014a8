import { createReadStream } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { scan } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect, columnsOf, printedType, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath, fixtures, smallFixtures } from '../support/fixtures.js';
import { chunked, overwritten, recordingSource, streamOf } from '../support/inputs.js';
import { thinned } from '../support/size.js';

function misaligned(bytes) {
  const padded = new Uint8Array(bytes.length + 8).fill(0xff);
  padded.set(bytes, 3);
  return padded.subarray(3, 3 + bytes.length);
}

async function fileHandle(path) {
  const handle = await openHandle(path);
  onTestFinished(() => handle.close());
  return handle;
}

const inputs = {
  path: (path) => path,
  'file: text': (path) => pathToFileURL(path).href,
  'file: URL': (path) => pathToFileURL(path),
  FileHandle: (path) => fileHandle(path),
  'Node stream': (path) => createReadStream(path, { highWaterMark: 1000 }),
  Uint8Array: (_, bytes) => bytes,
  'misaligned Uint8Array': (_, bytes) => misaligned(bytes),
  'misaligned Buffer': (_, bytes) => Buffer.concat([Buffer.alloc(1), bytes]).subarray(1),
  ArrayBuffer: (_, bytes) => bytes.buffer,
  Blob: (_, bytes) => new Blob([bytes]),
  Source: (_, bytes) => recordingSource(bytes),
  Response: (_, bytes) => new Response(bytes),
  ReadableStream: (_, bytes) => streamOf(bytes, 777),
  AsyncIterable: (_, bytes) => chunked(bytes, 4096),
  'AsyncIterable that reuses its buffer': (_, bytes) => overwritten(bytes, 4096),
};

describe.each(fixtures)('$name', ({ name, batchRows }) => {
  const expected = expectedColumns(name);
  const turn = fixtures.findIndex((each) => each.name === name);

  it('has the types that pyarrow sees', async () => {
    const { fields } = await scan(fixturePath(name)).schema();
    expect(fields.map(printedType)).toEqual(expected.map(({ type }) => type));
  });

  it('yields the stored batches from every kind of input', async () => {
    const schema = await scan(fixturePath(name)).schema();
    for (const [kind, make] of thinned(Object.entries(inputs), 4, turn)) {
      const batches = await collect(scan(await make(fixturePath(name), fixtureBytes(name))));
      const rows = batches.map((batch) => batch.numRows);
      expect(rows, kind).toEqual(batchRows);
      expect(columnsOf(batches, schema), kind).toEqual(withoutTypes(expected));
    }
  });

  it('reads each column alone', async () => {
    for (const [position, column] of withoutTypes(expected).entries()) {
      expect(await readColumns(scan(fixturePath(name), { columns: [position] }))).toEqual([column]);
    }
  });

  it('reads the same without validation', async () => {
    expect(await readColumns(scan(fixtureBytes(name), { skipValidation: true }))).toEqual(withoutTypes(expected));
  });

  it('counts its rows, whether or not it can seek', async () => {
    const rows = batchRows.reduce((sum, count) => sum + count, 0);
    expect(await scan(fixturePath(name)).countRows()).toBe(rows);
    expect(await scan(streamOf(fixtureBytes(name))).countRows()).toBe(rows);
  });
});

it.each(smallFixtures)('reads $name in chunks of any size', async ({ name }) => {
  const schema = await scan(fixturePath(name)).schema();
  for (const size of thinned([1, 3, 8, 61], 4, name.length)) {
    const batches = await collect(scan(chunked(fixtureBytes(name), size)));
    expect(columnsOf(batches, schema), `chunks of ${size}`).toEqual(withoutTypes(expectedColumns(name)));
  }
});

it('reads a promised Response', async () => {
  const response = Promise.resolve(new Response(fixtureBytes('trips.arrows')));
  expect(await readColumns(scan(response))).toEqual(withoutTypes(expectedColumns('trips.arrows')));
});

it('passes over empty chunks', async () => {
  async function* withGaps() {
    for await (const chunk of chunked(fixtureBytes('nested.arrow'), 100)) yield* [new Uint8Array(0), chunk];
  }
  expect(await readColumns(scan(withGaps()))).toEqual(withoutTypes(expectedColumns('nested.arrow')));
});
