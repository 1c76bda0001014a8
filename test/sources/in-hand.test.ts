import { openAsBlob, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { describe, expect, it, vi } from 'vitest';
import { ReadableStream as PolyfillStream } from 'web-streams-polyfill';
import {
  download,
  expectBytes,
  expectFailure,
  newTransfer,
  noise,
  openSource,
  readRange,
  scratchFolder,
} from './support.js';

const bytes = noise(300_001);
const pieces = () => [bytes.slice(0, 1), bytes.slice(1, 1), bytes.slice(1, 70_000), bytes.slice(70_000)];
const sourceOf = (read) => ({ size: bytes.length, read });
const never = () => new Promise(() => {});

function streamOf(Stream) {
  return new Stream({
    start(controller) {
      for (const piece of pieces()) controller.enqueue(piece);
      controller.close();
    },
  });
}

function written() {
  const path = join(scratchFolder(), 'a');
  writeFileSync(path, bytes);
  return path;
}

it.each(
  Object.entries({
    'a Uint8Array': () => bytes,
    'a Buffer at an offset': () => Buffer.concat([Buffer.alloc(3), bytes]).subarray(3),
    'an ArrayBuffer': () => bytes.slice().buffer,
    "another realm's bytes": () => runInNewContext('new Uint8Array(bytes)', { bytes }),
    'a Blob': () => new Blob(pieces()),
    'a Source': () => sourceOf(async (offset, length) => bytes.subarray(offset, offset + length)),
    'a Response': () => new Response(bytes),
    'a promised Response': async () => new Response(bytes),
    'a ReadableStream': () => streamOf(ReadableStream),
    "the polyfill's stream": () => streamOf(PolyfillStream),
    'a stream with no iterator': () => Object.assign(streamOf(ReadableStream), { [Symbol.asyncIterator]: undefined }),
    'a Node stream': () => Readable.from(pieces()),
    async *'a generator'() {
      yield* pieces();
    },
  }),
)('reads %s', (_, make) => expectBytes(make(), bytes));

describe('a Source', () => {
  it('is counted, and is not asked for nothing', async () => {
    const transfer = newTransfer();
    const source = await openSource(
      sourceOf(async (_, length) => new Uint8Array(length)),
      {},
      transfer,
    );
    await readRange(source, 5, 10, transfer);
    expect(transfer).toMatchObject({ requests: 2, bytes: 65_546 });
    await expectBytes({ size: 0, read: never }, new Uint8Array(0));
  });

  it('is not retried, and its failure is the cause', async () => {
    const cause = new Error('no route');
    const read = vi.fn().mockRejectedValue(cause);
    expect((await expectFailure(openSource(sourceOf(read)), 'IO', /no route/)).cause).toBe(cause);
    expect(read).toHaveBeenCalledOnce();
  });

  it('must keep its contract', async () => {
    await expectFailure(openSource(sourceOf(async (_, length) => new Uint8Array(length - 1))), 'TRUNCATED');
    await expectFailure(openSource(sourceOf(async () => bytes)), 'INVALID_ARGUMENT', /gave 300001/);
    await expectFailure(openSource(sourceOf(async () => 'text')), 'INVALID_ARGUMENT', /Uint8Array/);
    for (const size of [-1, 1.5, NaN, Infinity, 5n, undefined]) {
      await expectFailure(openSource({ size, read: never }), 'INVALID_ARGUMENT', /size/);
    }
  });
});

it.each(
  Object.entries({
    Source: () => sourceOf(never),
    promise: never,
    stream: () => new ReadableStream({ pull: never, cancel: never }),
    iterator: () => ({ [Symbol.asyncIterator]: () => ({ next: never, return: never }) }),
  }),
)('an abort does not wait for a %s that ignores it', async (_, make) => {
  const transfer = newTransfer();
  const reading = openSource(make(), {}, transfer).then((source) => source.next().finally(source.close));
  setTimeout(transfer.abort, 5, 'enough');
  await expect(reading).rejects.toBe('enough');
});

describe('a sequence', () => {
  it('is cancelled by close, even while a read is pending', async () => {
    const cancel = vi.fn();
    const node = new PassThrough();
    for (const input of [new ReadableStream({ cancel }), node]) {
      const source = await openSource(input);
      source.next().catch(() => {});
      await source.close();
      await source.close();
    }
    expect(cancel).toHaveBeenCalledOnce();
    expect(node.destroyed).toBe(true);
  });

  it('refuses text, and input that is used up', async () => {
    await expectFailure(download(Readable.from(['text'])), 'INVALID_ARGUMENT', /Uint8Array.*string/);
    const locked = streamOf(ReadableStream);
    locked.getReader();
    await expectFailure(download(locked), 'INVALID_ARGUMENT', /read already/);
    const stream = streamOf(ReadableStream);
    await download(stream);
    expect(stream.locked).toBe(false);
    await expectFailure(download(stream), 'INVALID_ARGUMENT', /read already/);
    const used = new Response('a');
    await used.text();
    await expectFailure(download(used), 'INVALID_ARGUMENT', /read already/);
    await expectFailure(download(Promise.resolve(bytes)), 'INVALID_ARGUMENT', /await/);
  });

  it('reports a failed stream or fetch, without its query', async () => {
    const failing = new ReadableStream({ pull: (controller) => controller.error(new Error('cut')) });
    await expectFailure(download(failing), 'IO', /cut/);
    const error = await download(Promise.reject(new TypeError('no http://a:b@host/x?sig=1'))).catch((e) => e);
    expect(error).toMatchObject({ code: 'IO', message: 'reading failed: "no http://host/x"' });
  });

  it.each([
    [404, 'NOT_FOUND'],
    [401, 'ACCESS_DENIED'],
    [403, 'ACCESS_DENIED'],
    [500, 'IO'],
  ])('maps a Response of %i to %s', (status, code) =>
    expectFailure(download(new Response('page', { status })), code, new RegExp(`${status}`)),
  );
});

it('reads a FileHandle, leaves it open, and notices a change', async () => {
  const path = written();
  const handle = await open(path);
  await expectBytes(handle, bytes);
  const source = await openSource(handle);
  writeFileSync(path, noise(400_000, 2));
  await expectFailure(readRange(source, 0, 10), 'SOURCE_CHANGED');
  await handle.close();
  await expectFailure(readRange(source, 0, 10), 'IO', /closed/);
});

it('notices that the file behind a Blob has changed', async () => {
  const path = written();
  const source = await openSource(await openAsBlob(path));
  writeFileSync(path, noise(400_000, 2));
  await expectFailure(readRange(source, 0, 10), 'SOURCE_CHANGED');
});
