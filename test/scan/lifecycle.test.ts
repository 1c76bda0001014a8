import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { collect } from '../support/expected.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import {
  expectError,
  range,
  recordingSource,
  scratchFolder,
  settled,
  streamOf,
  untilFailure,
} from '../support/inputs.js';

const MiB = 2 ** 20;
const ROWS = 32_768;
const BATCH_BYTES = 8 * ROWS;
const formats = {
  file: countingFile({ batches: 64, rows: ROWS }),
  stream: countingFile({ batches: 64, rows: ROWS, format: 'stream' }),
};
const firstValues = (batches) => batches.map((batch) => batch.column('n').at(0) / ROWS);
const never = () => new Promise(() => {});

/** The ways to stop after one batch. */
const stops = {
  async break(input, options) {
    for await (const _ of scan(input, options)) break;
  },
  async 'break out of rows()'(input, options) {
    for await (const _ of scan(input, options).rows()) break;
  },
  async throw(input, options) {
    const failing = async () => {
      for await (const _ of scan(input, options)) throw new Error('mine');
    };
    await expect(failing()).rejects.toThrow('mine');
  },
  async cancel(input, options) {
    const reader = scan(input, options).stream().getReader();
    await reader.read();
    await reader.cancel();
  },
  async abort(input, options) {
    const controller = new AbortController();
    const iterator = scan(input, { ...options, signal: controller.signal })[Symbol.asyncIterator]();
    await iterator.next();
    controller.abort('enough');
    await expect(iterator.next()).rejects.toBe('enough');
  },
};

describe.each(Object.keys(formats))('the %s format', (format) => {
  const bytes = formats[format];

  it('keeps the order however reads finish', async () => {
    const source = recordingSource(bytes, (offset) => sleep((offset * 7919) % 5));
    expect(firstValues(await collect(scan(source)))).toEqual(range(0, 64));
  });

  it.each([1, 2 * MiB])('holds read-ahead to %i bytes and a batch or so', async (readAhead) => {
    for (const batchesOf of [(description) => description, (description) => description.stream()]) {
      const source = recordingSource(bytes);
      const iterator = batchesOf(scan(source, { readAhead }))[Symbol.asyncIterator]();
      for (const pulled of range(1, 4)) {
        await iterator.next();
        expect(await settled(() => source.log.bytes)).toBeLessThan(readAhead + (pulled + 2) * BATCH_BYTES);
      }
      await iterator.return();
    }
  });

  it.each([1, 3])('has at most %i reads in flight', async (concurrency) => {
    const source = recordingSource(bytes, () => sleep(1));
    await collect(scan(source, { concurrency }));
    expect(source.log.mostActive).toBe(concurrency);
  });

  it.each(Object.keys(stops))('%s stops the reads, and aborts those in flight', async (stop) => {
    const stalled = [];
    const source = recordingSource(bytes, (offset, length, signal) => {
      if (offset < 4 * MiB || length < 20_000 || offset + length === bytes.length) return;
      stalled.push(signal);
      return never();
    });
    await stops[stop](source, { readAhead: 8 * MiB });
    const reads = source.log.reads.length;
    expect(await settled(() => source.log.reads.length)).toBe(reads);
    expect(stalled.filter((signal) => !signal.aborted)).toEqual([]);
  });

  it.each(Object.keys(stops))('%s cancels a stream', async (stop) => {
    const stream = streamOf(bytes, 65_536);
    await stops[stop](stream, {});
    await expect.poll(() => stream.state.cancelled).toBe(true);
    expect(stream.state.pulled).toBeLessThan(bytes.length);
  });

  it('gives the batches before a failed read, then its error, and does not retry', async () => {
    const cause = new Error('the disk is on fire');
    const covers = ({ offset, length }) => offset <= 10.1 * MiB && 10.1 * MiB < offset + length;
    const source = recordingSource(bytes, (offset, length) => covers({ offset, length }) && Promise.reject(cause));
    const { batches, error } = await untilFailure(scan(source));
    expect(error).toMatchObject({ code: 'IO', cause });
    expect(batches.length).toBeGreaterThan(20);
    expect(firstValues(batches)).toEqual(range(0, batches.length));
    expect(source.log.reads.filter(covers)).toHaveLength(1);
  });

  it('is decoded as it arrives where it cannot seek', async () => {
    async function* stalling() {
      yield bytes.slice(0, 2 * BATCH_BYTES);
      await never();
    }
    const iterator = scan(stalling())[Symbol.asyncIterator]();
    expect((await iterator.next()).value.numRows).toBe(ROWS);
    await iterator.return();
  });

  describe.runIf(existsSync('/proc/self/fd'))('on disk', () => {
    const path = join(scratchFolder(), 'counts');
    writeFileSync(path, bytes);
    const descriptors = () =>
      readdirSync('/proc/self/fd').filter(
        (fd) => existsSync(`/proc/self/fd/${fd}`) && readlinkSync(`/proc/self/fd/${fd}`) === path,
      );
    const ends = {
      ...stops,
      'the end': () => collect(scan(path)),
      'schema()': () => scan(path).schema(),
      'countRows()': () => scan(path).countRows(),
      'splits()': () => scan(path).splits(),
      'an error': () => expectError(scan(path, { columns: ['none'] }).toRows(), 'NO_SUCH_COLUMN'),
      'open and close': () =>
        open(path).then(
          (file) => file.close(),
          (error) => expect(error.code).toBe('UNSUPPORTED'),
        ),
    };

    it.each(Object.keys(ends))('leaves no file open after %s', async (end) => {
      await ends[end](path, { readAhead: MiB });
      expect(descriptors()).toEqual([]);
    });

    it('closes the file on an abort that no pull follows', async () => {
      const controller = new AbortController();
      await scan(path, { signal: controller.signal, readAhead: MiB })[Symbol.asyncIterator]().next();
      expect(descriptors()).toHaveLength(1);
      controller.abort();
      await expect.poll(() => descriptors()).toEqual([]);
    });
  });
});

describe('a signal', () => {
  const stalledInputs = {
    Source: () => recordingSource(formats.file, never),
    ReadableStream: () => new ReadableStream({ pull: never }),
    AsyncIterable: () => ({ [Symbol.asyncIterator]: () => ({ next: never }) }),
    Promise: never,
  };

  it.each(Object.keys(stalledInputs))('ends a wait on a stalled %s with its reason', async (kind) => {
    for (const method of ['toRows', 'schema', 'countRows']) {
      const signal = AbortSignal.timeout(5);
      expect(
        await scan(stalledInputs[kind](), { signal })
          [method]()
          .catch((error) => error),
      ).toBe(signal.reason);
    }
  });

  it('that is aborted already starts no read', async () => {
    const source = recordingSource(formats.file);
    await expect(scan(source, { signal: AbortSignal.abort('late') }).toRows()).rejects.toBe('late');
    await expect(open(source, { signal: AbortSignal.abort('late') })).rejects.toBe('late');
    expect(source.log.reads).toEqual([]);
  });

  it('stops rows() inside a batch', async () => {
    const controller = new AbortController();
    const rows = scan(formats.file, { signal: controller.signal }).rows()[Symbol.asyncIterator]();
    await rows.next();
    controller.abort('enough');
    await expect(rows.next()).rejects.toBe('enough');
  });
});

it.each(Object.keys(stops))('%s cancels each stream of a list that it has begun to read', async (stop) => {
  const streams = range(0, 4).map(() => streamOf(formats.stream));
  await stops[stop](streams, {});
  await expect.poll(() => streams.filter(({ state }) => state.pulled > 0 && !state.cancelled)).toHaveLength(0);
});

it('cancels a stream whose schema() has shown that no run can follow', async () => {
  const [aborted, refused] = [streamOf(formats.stream), streamOf(formats.stream)];
  const controller = new AbortController();
  await scan(aborted, { signal: controller.signal }).schema();
  controller.abort();
  await expectError(scan(refused, { columns: ['none'] }).schema(), 'NO_SUCH_COLUMN');
  await expect.poll(() => [aborted.state.cancelled, refused.state.cancelled]).toEqual([true, true]);
});

it('cancel() ends a read that is waiting', async () => {
  const source = recordingSource(formats.file, never);
  const reader = scan(source).stream().getReader();
  const pending = reader.read();
  await expect.poll(() => source.log.reads).toHaveLength(1);
  await reader.cancel();
  expect(await pending).toEqual({ done: true, value: undefined });
  expect(source.log.reads[0].signal.aborted).toBe(true);
});

it('a Source that gives fewer bytes is TRUNCATED', async () => {
  const bytes = fixtureBytes('trips.arrow');
  const source = { size: bytes.length, read: async (offset, length) => bytes.slice(offset, offset + length - 1) };
  await expectError(scan(source).toRows(), 'TRUNCATED');
});

it("leaves the caller's FileHandle open", async () => {
  const handle = await openHandle(fixturePath('trips.arrow'));
  await stops.break(handle);
  await (await open(handle)).close();
  expect(await scan(handle).countRows()).toBe(9000);
  await handle.close();
});
