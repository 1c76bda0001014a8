// What the three encoders have in common.
import { setImmediate } from 'node:timers/promises';
import { ArrowEncoderStream, CsvEncoderStream, NdjsonEncoderStream, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { fixturePath } from '../support/fixtures.js';
import { batchOf } from './make.js';
import { chunksOf, encode, field } from './support.js';

const hugeBatch = () => batchOf({ n: Float64Array.from({ length: 400_000 }, (_, i) => i) });

describe.each([NdjsonEncoderStream, CsvEncoderStream, ArrowEncoderStream])('%o', (Encoder) => {
  it('cuts a huge batch into bounded chunks that own their memory', async () => {
    const chunks = await chunksOf([await hugeBatch()], new Encoder());
    expect(chunks.length).toBeGreaterThan(2);
    for (const chunk of chunks) {
      expect(chunk.length).toBeLessThanOrEqual(2 ** 20);
      expect(chunk.buffer.byteLength).toBe(chunk.length);
    }
  });

  it('waits for its reader, and fails the write when the reader cancels', async () => {
    const { readable, writable } = new Encoder();
    let outcome = 'waiting';
    writable
      .getWriter()
      .write(await hugeBatch())
      .then(
        () => (outcome = 'written'),
        (reason) => (outcome = reason),
      );
    const reader = readable.getReader();
    await reader.read();
    await setImmediate();
    expect(outcome).toBe('waiting');
    await reader.cancel('enough');
    await setImmediate();
    expect(outcome).toBe('enough');
  });

  it('cancels an idle source when its reader cancels', async () => {
    const reason = await new Promise((cancel) =>
      new ReadableStream({ cancel }).pipeThrough(new Encoder()).cancel('no'),
    );
    expect(reason).toBe('no');
  });

  it("passes on its source's error", async () => {
    await expect(encode(scan(fixturePath('absent.arrow')), new Encoder())).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it('releases nothing, and is done with a batch when its write settles', async () => {
    const path = fixturePath('trips.arrow');
    const batches = await collect(scan(path));
    const expected = await encode(batches, new Encoder());
    expect(batches[0].toRows()).toHaveLength(3000);

    const { readable, writable } = new Encoder();
    const output = collect(readable);
    const writer = writable.getWriter();
    for await (const batch of scan(path, { readAhead: 1 })) {
      await writer.write(batch);
      batch.release();
    }
    await writer.close();
    expect(Buffer.concat(await output).equals(expected)).toBe(true);
  });

  it('fails when a batch is released while it is being encoded', async () => {
    const batch = await hugeBatch();
    const reader = ReadableStream.from([batch]).pipeThrough(new Encoder()).getReader();
    await reader.read();
    batch.release();
    await expect(async () => {
      for (;;) if ((await reader.read()).done) return;
    }).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  it('refuses what is not a batch', async () => {
    await expect(encode([{ fare: 1 }], new Encoder())).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});

describe('wrong options', () => {
  it.each([
    [NdjsonEncoderStream, { int64: 'bigint' }, /int64 must be 'number' or 'string'/],
    [CsvEncoderStream, { headers: false }, /did you mean "header"/],
    [CsvEncoderStream, { delimiter: '"' }, /delimiter must be one character/],
    [CsvEncoderStream, { delimiter: '' }, /delimiter must be one character/],
    [ArrowEncoderStream, { format: 'feather' }, /format must be 'stream' or 'file'/],
    [ArrowEncoderStream, { schema: Promise.resolve() }, /a schema must be/],
    [
      ArrowEncoderStream,
      { schema: { fields: [field('a', { kind: 'text' })], metadata: new Map() } },
      /gives "a" an invalid type/,
    ],
    [
      ArrowEncoderStream,
      { schema: { fields: [field('a', { kind: 'list' })], metadata: new Map() } },
      /gives "a" an invalid type/,
    ],
  ])('are refused by name: %o %j', (Encoder, options, message) => {
    expect(() => new Encoder(options)).toThrow(
      expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
    );
  });

  it('reject the promise of toIPC', async () => {
    await expect(toIPC('trips.arrow')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(toIPC(await batchOf({ n: [1] }), { compact: true })).rejects.toThrow(/did you mean "compat"/);
  });
});
