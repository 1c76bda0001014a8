import { ArrowDecoderStream, open, StreamDecoder, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import {
  batchMessage,
  column,
  concat,
  craftFile,
  craftStream,
  int32s,
  int64s,
  ints,
  NONE,
  schemaMessage,
  text,
  trailer,
  types,
} from '../support/craft.mjs';
import { collect } from '../support/expected.js';
import { fixtureBytes } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, streamOf } from '../support/inputs.js';
import { changed, samples } from '../support/samples.mjs';

const nulls = (length) => column(types.null, length, [], { nulls: length });
const schemaOnly = { messages: [] };

function nested(depth, width) {
  let level = ints([]);
  for (const _ of range(0, depth)) level = column(types.struct, 0, [NONE], { children: Array(width).fill(level) });
  return level;
}

it.each([
  ['metadataBytes', 500, 'nested.arrow'],
  ['metadataBytes', 500, 'legacy-framing.arrows'],
  ['metadataBytes', 100, 'feather-v1.feather'],
  ['depth', 1, 'nested.arrow'],
  ['depth', 1, 'legacy-framing.arrows'],
  ['fields', 15, 'trips.arrow'],
  ['fields', 15, 'trips.arrows'],
  ['fields', 3, 'feather-v1.feather'],
  ['messageBytes', 10_000, 'trips.arrow'],
  ['messageBytes', 10_000, 'trips.arrows'],
  ['decompressedBytes', 10_000, 'trips-lz4.arrow'],
  ['decompressedBytes', 10_000, 'trips-zstd.arrow'],
  ['unbackedRows', 2, 'no-columns.arrow'],
])('limits.%s of %i stops %s, and raising it lets that through', async (name, value, fixture) => {
  const bytes = fixtureBytes(fixture);
  const limits = { [name]: value };
  const reads = [
    () => collect(scan(bytes, { limits })),
    () => collect(scan(recordingSource(bytes), { limits })),
    () => collect(scan(chunked(bytes, 999), { limits })),
    () => collect(streamOf(bytes).pipeThrough(new ArrowDecoderStream({ limits }))),
  ];
  for (const read of reads) await expectError(read, 'LIMIT_EXCEEDED', `limits.${name}`);
  expect(await collect(scan(bytes, { limits: { [name]: value * 100 } }))).not.toHaveLength(0);
});

describe('the default limits', () => {
  const many = 2 ** 31 - 1;
  const oneRun = changed('runs', { length: many, children: [ints([many]), ints([1])] });
  const wideViews = column(
    types.listView,
    2 ** 15,
    [NONE, new Uint8Array(2 ** 17), new Uint8Array(new Int32Array(2 ** 15).fill(2 ** 20).buffer)],
    {
      children: [column(types.int(8), 2 ** 20, [NONE, new Uint8Array(2 ** 20)])],
    },
  );

  it.each([
    ['a deep schema', 'depth', [nested(500, 1)], schemaOnly],
    ['an exponential schema of shared tables', 'fields', [nested(40, 2)], schemaOnly],
    ['rows with no columns', 'unbackedRows', [], { length: 2 ** 40 }],
    ['a long null column', 'unbackedRows', [nulls(2 ** 40)], {}],
    ['a long struct of nothing', 'unbackedRows', [column(types.struct, many, [NONE])], {}],
    ['many binaries of no bytes', 'unbackedRows', [column(types.fixedBinary(0), many, [NONE, NONE])], {}],
    [
      'many lists of no items',
      'unbackedRows',
      [column(types.fixedList(0), many, [NONE], { children: [ints([])] })],
      {},
    ],
    [
      'one list of many nulls',
      'unbackedRows',
      [column(types.list, 1, [NONE, int32s(0, many)], { children: [nulls(many)] })],
      {},
    ],
    ['a dictionary of many nulls', 'unbackedRows', [ints([0], { dictionary: nulls(many) })], {}],
    ['one long run', 'unbackedRows', [oneRun], {}],
    ['list views that all cover one large child', 'unbackedRows', [wideViews], {}],
    [
      'a huge decompressed length',
      'decompressedBytes',
      [column(types.int(8), 1, [NONE, int64s(2 ** 40, 0, 0)])],
      { codec: 1 },
    ],
  ])('stop %s', async (_, name, columns, options) => {
    for (const craft of [craftFile, craftStream]) {
      await expectError(scan(craft(columns, options)).toRows(), 'LIMIT_EXCEEDED', `limits.${name}`);
    }
  });

  it('let a long null column through beside a real one', async () => {
    const real = column(types.bool, 800, [NONE, new Uint8Array(100)]);
    expect(await scan(craftFile([nulls(800), real]), { limits: { unbackedRows: 1000 } }).toRows()).toHaveLength(800);
  });

  it('stop a huge footer before it is fetched', async () => {
    const end = concat([int32s(2 ** 30), Buffer.from('ARROW1')]);
    const read = async (offset, length) => {
      expect(length).toBeLessThan(2 ** 20);
      return offset === 0
        ? concat([Buffer.from('ARROW1'), new Uint8Array(length - 6)])
        : concat([new Uint8Array(length - 10), end]);
    };
    await expectError(open({ size: 2 ** 31, read }), 'LIMIT_EXCEEDED', 'limits.metadataBytes');
  });
});

describe('the fixed limits', () => {
  it('let types nest 500 deep and no deeper, whatever limits.depth says', async () => {
    const schemaOf = (depth) =>
      scan(craftFile([nested(depth - 1, 1)], schemaOnly), { limits: { depth: 9999 } }).schema();
    expect((await schemaOf(500)).fields).toHaveLength(1);
    await expectError(schemaOf(501), 'UNSUPPORTED', '500 deep');
  });

  it.each([1, -1])("keep a decimal's scale within 1,000, of sign %i", async (sign) => {
    const schemaOf = (scale) => scan(craftFile([column(types.decimal(5, scale, 128), 0, [NONE, NONE])])).schema();
    expect((await schemaOf(1000 * sign)).fields[0].type).toMatchObject({ scale: 1000 * sign });
    await expectError(schemaOf(1001 * sign), 'CORRUPT', 'scale');
  });

  it.each([
    ['V3', 2],
    ['V6', 5],
  ])('refuse metadata version %s', async (name, version) => {
    await expectError(scan(craftStream([ints([1])], { version })).toRows(), 'UNSUPPORTED', name);
  });

  it('refuse a batch that no ArrayBuffer can hold, which batchSize reads', async () => {
    const [rows, width] = [2 ** 30, 2 ** 18];
    const bodyLength = rows * width;
    const columns = [column(types.fixedBinary(width), rows, [NONE, NONE])];
    const { head } = batchMessage(columns, {
      edit: ({ buffers }) => buffers.splice(1, 1, [0, bodyLength]),
      bodyLength,
    });
    const prefix = concat([text('ARROW1\0\0'), schemaMessage(columns).head]);
    const start = concat([prefix, head]);
    const end = trailer(columns, { batches: [[prefix.length, head.length, bodyLength]] });
    const size = start.length + bodyLength + end.length;
    // The body is all zeros.
    const read = async (offset, length) => {
      const bytes = new Uint8Array(length);
      if (offset < start.length) bytes.set(start.subarray(offset, offset + length));
      if (offset + length === size) bytes.set(end.subarray(-length), Math.max(0, length - end.length));
      return bytes;
    };
    const limits = { messageBytes: 2 ** 52 };
    await expectError(collect(scan({ size, read }, { limits })), 'LIMIT_EXCEEDED', 'batchSize');
    const batches = await collect(scan({ size, read }, { limits, batchSize: 1, limit: 2 }));
    expect(batches.map((batch) => batch.column(0).at(0).length)).toEqual([width, width]);
  });

  it('refuse a batch of 2^31 rows, which batchSize reads', async () => {
    const file = craftFile([nulls(2 ** 31)]);
    const limits = { unbackedRows: 2 ** 32 };
    await expectError(collect(scan(file, { limits })), 'UNSUPPORTED', 'batchSize');
    const batches = await collect(scan(file, { limits, batchSize: 2 ** 30 }));
    expect(batches.map(({ numRows }) => numRows)).toEqual([2 ** 30, 2 ** 30]);
  });
});

describe('a declared length alone allocates little', () => {
  async function growthDuring(work) {
    const before = process.memoryUsage().arrayBuffers;
    await work();
    return process.memoryUsage().arrayBuffers - before;
  }

  it('for a body', async () => {
    const stream = craftStream([samples.int[0]], {
      messages: [batchMessage([samples.int[0]], { bodyLength: 2 ** 30 })],
    });
    const decoder = await StreamDecoder.create();
    const growth = await growthDuring(async () => {
      decoder.push(stream);
      for (const input of [stream, recordingSource(stream), chunked(stream, 50)])
        await expectError(scan(input).toRows(), 'TRUNCATED');
    });
    expect(growth).toBeLessThan(2 ** 25);
  });

  it.each([0, 1])('for a buffer under codec %i', async (codec) => {
    const file = craftFile([column(types.int(8), 2 ** 30, [NONE, int64s(2 ** 30, 0, 0)])], { codec });
    expect(await growthDuring(() => expectError(scan(file).toRows(), 'CORRUPT'))).toBeLessThan(2 ** 25);
  });
});
