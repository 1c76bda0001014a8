import { ArrowDecoderStream, FileDecoder, readFooter, readFooterLength, StreamDecoder } from 'longbow';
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
  types,
  V4,
} from '../support/craft.mjs';
import { collect, columnsOf, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixtures, smallFixtures } from '../support/fixtures.js';
import { expectError, overwritten, streamOf, untilFailure } from '../support/inputs.js';

/** The steps that a caller who does the I/O takes. */
async function decoderOf(bytes, options = undefined) {
  const length = readFooterLength(bytes.subarray(-10));
  const footer = readFooter(bytes.subarray(-10 - length, -10));
  const bytesOf = ({ offset, metadataLength, bodyLength }) =>
    bytes.subarray(offset, offset + metadataLength + bodyLength);
  const decoder = await FileDecoder.create(footer, options);
  for (const block of footer.dictionaries) decoder.readDictionary(block, bytesOf(block));
  const read = (block = footer.recordBatches[0]) => decoder.readRecordBatch(block, bytesOf(block));
  return { footer, decoder, bytesOf, read };
}

const rowsOf = (batches) => batches.flatMap((batch) => batch.toRows());

describe('FileDecoder', () => {
  // pyarrow ends a file of V4 messages with a V5 footer, which is refused below.
  it.each(fixtures.filter(({ name, format }) => format === 'file' && name !== 'legacy-v4.arrow'))(
    'reads the batches of $name in any order',
    async ({ name }) => {
      const { footer, decoder, read } = await decoderOf(fixtureBytes(name));
      const batches = footer.recordBatches.toReversed().map((block) => read(block));
      expect(columnsOf(batches.reverse(), decoder.schema)).toEqual(withoutTypes(expectedColumns(name)));
    },
  );

  it('starts from a footer that is plain data', async () => {
    const { footer } = await decoderOf(fixtureBytes('metadata.arrow'));
    expect(Object.keys(footer).sort()).toEqual([
      'dictionaries',
      'endianness',
      'metadata',
      'recordBatches',
      'schema',
      'version',
    ]);
    expect(Object.keys(footer.recordBatches[0]).sort()).toEqual(['bodyLength', 'metadataLength', 'offset']);
    expect(footer.metadata).toEqual(new Map([['written', 'last']]));
    expect((await FileDecoder.create(structuredClone(footer))).schema).toEqual(footer.schema);
  });

  it('takes columns and values', async () => {
    const { decoder, read } = await decoderOf(fixtureBytes('trips-zstd.arrow'), {
      columns: ['payment', 'id'],
      values: 'plain',
    });
    expect(decoder.schema.fields.map(({ name }) => name)).toEqual(['payment', 'id']);
    expect(read().toRows()[7]).toEqual({ payment: expectedValues('trips-zstd.arrow', 'payment')[7], id: 7 });
  });

  it('copies a misaligned buffer, unless alignment is required', async () => {
    const aligned = craftFile([column(types.int(64), 1, [NONE, int64s(5)])]);
    const shifted = concat([new Uint8Array(4), aligned]).subarray(4);
    expect((await decoderOf(aligned, { requireAlignment: true })).read().column(0).values.buffer).toBe(aligned.buffer);
    expect((await decoderOf(shifted)).read().column(0).at(0)).toBe(5n);
    await expectError(
      (await decoderOf(shifted, { requireAlignment: true })).read,
      ['INVALID_ARGUMENT', 'CORRUPT'],
      /align/,
    );
  });

  it('refuses a block that holds another kind of message', async () => {
    const { footer, decoder, bytesOf, read } = await decoderOf(fixtureBytes('dictionary-deltas.arrow'));
    const [block] = footer.recordBatches;
    await expectError(() => read(footer.dictionaries[0]), 'CORRUPT', /dictionary/i);
    await expectError(() => decoder.readDictionary(block, bytesOf(block)), 'CORRUPT', /batch/i);
  });

  it("refuses a version other than the footer's, unless that is unset", async () => {
    for (const bytes of [craftFile([ints([1])], { footerVersion: V4 }), fixtureBytes('legacy-v4.arrow')]) {
      await expectError((await decoderOf(bytes)).read, 'CORRUPT', /version/);
    }
    expect((await decoderOf(craftFile([ints([1])], { version: V4, footerVersion: 0 }))).read().toRows()).toEqual([
      { x: 1 },
    ]);
  });

  it('refuses too few bytes, and a batch before its dictionaries', async () => {
    const { footer, decoder, bytesOf } = await decoderOf(fixtureBytes('dictionary-deltas.arrow'));
    const [block] = footer.recordBatches;
    await expectError(() => decoder.readRecordBatch(block, bytesOf(block).subarray(0, -20)), 'TRUNCATED');
    const fresh = await FileDecoder.create(footer);
    await expectError(
      () => fresh.readRecordBatch(block, bytesOf(block)).toRows(),
      ['CORRUPT', 'INVALID_ARGUMENT'],
      /dictionary/,
    );
  });

  it('refuses wrong arguments', async () => {
    const { footer, decoder, bytesOf } = await decoderOf(fixtureBytes('metadata.arrow'));
    const [block] = footer.recordBatches;
    const calls = [
      () => readFooterLength('ARROW1'),
      () => readFooter(undefined),
      () => FileDecoder.create(undefined),
      () => FileDecoder.create(footer, { colums: [] }),
      () => decoder.readRecordBatch(block),
      () => decoder.readRecordBatch(undefined, bytesOf(block)),
      () => StreamDecoder.create({ limit: 1 }),
      async () => (await StreamDecoder.create()).push('text'),
    ];
    for (const call of calls) await expectError(call, 'INVALID_ARGUMENT');
  });

  it('refuses an end that is not a trailer', async () => {
    await expectError(() => readFooterLength(new Uint8Array(10)), ['NOT_ARROW', 'TRUNCATED']);
    await expectError(() => readFooterLength(new Uint8Array(3)), ['NOT_ARROW', 'TRUNCATED', 'INVALID_ARGUMENT']);
    await expectError(() => readFooterLength(concat([int32s(-5), Buffer.from('ARROW1')])), 'CORRUPT');
    await expectError(() => readFooter(new Uint8Array(16).fill(200)), 'CORRUPT');
  });
});

describe('StreamDecoder', () => {
  const messages = [1, 2, 3].map((value) => batchMessage([ints([value])]));
  const stream = craftStream([ints([])], { messages });
  const size = messages[0].head.length + messages[0].body.length;
  const firstEnd = stream.length - 8 - 2 * size;

  it.each(smallFixtures.filter(({ format }) => format === 'stream'))(
    'reads $name in chunks of any size',
    async ({ name }) => {
      const bytes = fixtureBytes(name);
      for (const chunk of [1, 13, bytes.length]) {
        const decoder = await StreamDecoder.create();
        const batches = [];
        for (let at = 0; at < bytes.length; at += chunk) batches.push(...decoder.push(bytes.subarray(at, at + chunk)));
        decoder.finish();
        expect(columnsOf(batches, decoder.schema)).toEqual(withoutTypes(expectedColumns(name)));
      }
    },
  );

  it.each([100, 9000])('keeps its dictionaries when the caller reuses a buffer of %i bytes', async (size) => {
    const decoder = await StreamDecoder.create({ columns: ['dictionary'] });
    const cells = [];
    for await (const chunk of overwritten(fixtureBytes('every-type.arrows'), size)) {
      for (const batch of decoder.push(chunk)) cells.push(...batch.column(0));
    }
    expect(cells).toEqual(expectedValues('every-type.arrows', 'dictionary'));
  });

  it('gives the schema and each batch as soon as they are complete', async () => {
    const decoder = await StreamDecoder.create();
    expect(decoder.schema).toBeUndefined();
    expect(decoder.push(stream.subarray(0, firstEnd - 1))).toEqual([]);
    expect(decoder.schema.fields[0].name).toBe('x');
    expect(rowsOf(decoder.push(stream.subarray(firstEnd - 1, firstEnd)))).toEqual([{ x: 1 }]);
  });

  it('finishes between messages, and nowhere else', async () => {
    const boundaries = [-1, 0, 1, 2].map((index) => firstEnd + index * size);
    for (let length = 0; length < stream.length - 8; length++) {
      const decoder = await StreamDecoder.create();
      decoder.push(stream.subarray(0, length));
      if (boundaries.includes(length)) decoder.finish();
      else await expectError(() => decoder.finish(), length < 8 ? ['NOT_ARROW', 'TRUNCATED'] : 'TRUNCATED');
    }
  });

  it.each(['push', 'finish'])('returns the batches before damage, which the next %s throws', async (method) => {
    const decoder = await StreamDecoder.create();
    expect(rowsOf(decoder.push(stream.slice().fill(0xee, firstEnd + 8, firstEnd + 40)))).toEqual([{ x: 1 }]);
    await expectError(() => decoder[method](NONE), 'CORRUPT');
    await expectError(() => decoder[method](NONE), 'CORRUPT');
  });
});

describe('ArrowDecoderStream', () => {
  const decode = (bytes, options = undefined) => streamOf(bytes, 500).pipeThrough(new ArrowDecoderStream(options));

  it.each(smallFixtures.filter(({ batchRows }) => batchRows.length > 0))('reads $name', async ({ name }) => {
    expect(columnsOf(await collect(decode(fixtureBytes(name))))).toEqual(withoutTypes(expectedColumns(name)));
  });

  it('takes columns and values', async () => {
    const rows = rowsOf(await collect(decode(fixtureBytes('trips.arrows'), { columns: ['id'], values: 'plain' })));
    expect(rows).toEqual(rows.map((_, id) => ({ id })));
    expect(rows).toHaveLength(600);
  });

  it('gives the complete batches of a cut stream to a slow reader, then fails', async () => {
    const output = decode(fixtureBytes('trips.arrows').subarray(0, -100));
    await new Promise((resolve) => setTimeout(resolve, 20));
    const { batches, error } = await untilFailure(output);
    expect([batches.length, error?.code]).toEqual([2, 'TRUNCATED']);
  });

  it('passes backpressure and a cancel upstream', async () => {
    const source = streamOf(fixtureBytes('trips.arrows'), 500);
    const reader = source.pipeThrough(new ArrowDecoderStream()).getReader();
    await reader.read();
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(source.state.pulled).toBeLessThan(fixtureBytes('trips.arrows').length);
    await reader.cancel();
    await expect.poll(() => source.state.cancelled).toBe(true);
  });
});
