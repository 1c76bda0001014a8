// Inputs that show what the reader does with them, and ways to look at how a read ends.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ArrowError } from 'longbow';
import { afterAll, expect } from 'vitest';

/** Input that cannot seek. Each chunk owns its memory. */
export async function* chunked(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield Uint8Array.prototype.slice.call(bytes, at, at + size);
}

/** Chunks that all lie in one buffer, as a loop over `read(buffer)` gives them. */
export async function* overwritten(bytes, size) {
  const buffer = Buffer.alloc(size);
  for (let at = 0; at < bytes.length; at += size) {
    const chunk = bytes.subarray(at, at + size);
    buffer.set(chunk);
    yield buffer.subarray(0, chunk.length);
  }
}

/** A ReadableStream with `state`: the bytes pulled from it, and whether it was cancelled. */
export function streamOf(bytes, size = 1024) {
  const state = { pulled: 0, cancelled: false };
  const source = {
    pull(controller) {
      if (state.pulled === bytes.length) return controller.close();
      const chunk = Uint8Array.prototype.slice.call(bytes, state.pulled, state.pulled + size);
      state.pulled += chunk.length;
      controller.enqueue(chunk);
    },
    cancel() {
      state.cancelled = true;
    },
  };
  return Object.assign(new ReadableStream(source, { highWaterMark: 0 }), { state });
}

/** A `Source` that logs its reads. `before(offset, length, signal)` may delay or fail one. */
export function recordingSource(bytes, before = undefined) {
  const log = { reads: [], bytes: 0, active: 0, mostActive: 0 };
  return {
    log,
    size: bytes.length,
    async read(offset, length, { signal }) {
      if (!(offset >= 0 && length > 0 && offset + length <= bytes.length)) {
        throw new Error(`read of ${length} bytes at ${offset} in a source of ${bytes.length}`);
      }
      log.reads.push({ offset, length, signal });
      log.bytes += length;
      log.mostActive = Math.max(log.mostActive, ++log.active);
      try {
        await before?.(offset, length, signal);
        return Uint8Array.prototype.slice.call(bytes, offset, offset + length);
      } finally {
        log.active--;
      }
    },
  };
}

/** Waits until `measure()` stops changing, and gives its last value. */
export async function settled(measure) {
  let last;
  do {
    last = measure();
    await sleep(25);
  } while (measure() !== last);
  return last;
}

/** Checks that a promise or function fails with an ArrowError of this code (or one of them) and wording. */
export async function expectError(work, code, ...wording) {
  const outcome = await (async () => (typeof work === 'function' ? work() : work))().then(
    () => 'no error',
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(ArrowError);
  expect([code].flat(), outcome.message).toContain(outcome.code);
  for (const words of wording) expect(outcome.message).toMatch(words);
  return outcome;
}

/** The batches that come before the end or the failure, and that failure. */
export async function untilFailure(batches) {
  const before = [];
  try {
    for await (const batch of batches) before.push(batch);
    return { batches: before, error: undefined };
  } catch (error) {
    return { batches: before, error };
  }
}

/** A folder that is removed after the suite that calls this. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const range = (start, end) => Array.from({ length: Math.max(0, end - start) }, (_, index) => start + index);
