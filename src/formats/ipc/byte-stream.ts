// An input that is read once, from start to end, as a series of byte arrays.

import { concatBytes } from '../../bytes.js';
import { ArrowError } from '../../errors.js';
import { TAIL_BYTES } from '../../io/costs.js';
import type { Fetcher } from '../../io/fetcher.js';
import { checkLimit, type Limits } from '../../limits.js';
import type { Range } from '../../ranges.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import { Lease, type Pool } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';

/** Gives the next bytes of an input, or undefined at its end. Each call may overwrite the bytes that the last one gave. */
export type NextBytes = () => Promise<Uint8Array | undefined>;

/** Reads an object from its start. The first read shows the format, and nothing is read ahead until a second is asked for. */
export function readInOrder(fetcher: Fetcher, pool: Pool, run: Run): NextBytes {
  const { memory, size } = fetcher.source;
  const headEnd = memory ? size : Math.min(size, TAIL_BYTES);
  let rest: NextBytes | undefined;
  return () => {
    if (rest) return rest();
    rest = readRangeInOrder(fetcher, [headEnd, size], pool, run);
    return fetcher.bytes([0, headEnd], run);
  };
}

/** Reads a range in order, fetching ahead. The reads start small, so that the first rows come soon, and then grow. */
export function readRangeInOrder(fetcher: Fetcher, [from, to]: Range, pool: Pool, run: Run): NextBytes {
  const { cost } = fetcher;
  const most = Math.max(TAIL_BYTES, Math.min(cost.readBytes, cost.readAhead / 32));
  const room = cost.readAhead / 2;

  function* tasks(): Generator<Task<{ bytes: Uint8Array; lease: Lease }>> {
    for (let at = from; at < to; ) {
      const start = at;
      const end = Math.min(to, start + Math.floor(Math.min(most, 4 * (start - from + TAIL_BYTES))));
      const lease = new Lease(pool);
      const share = Math.max((end - start) / room, 1 / cost.concurrency);
      yield { share, start: async () => ({ bytes: await fetcher.bytes([start, end], run, lease), lease }) };
      at = end;
    }
  }

  async function* reads(): AsyncGenerator<Uint8Array, undefined> {
    for await (const { bytes, lease } of inOrder(tasks(), (2 * most) / room)) {
      yield bytes;
      lease.release();
    }
  }
  const iterator = reads();
  return async () => (await iterator.next()).value;
}

/** Reads to the end, and returns `kept` joined to all that was read. `check` hears the size read so far, and may throw. */
export async function keepRest(
  next: NextBytes,
  kept: Uint8Array[],
  check?: (size: number) => void,
): Promise<Uint8Array> {
  let size = 0;
  for (let bytes = await next(); bytes; bytes = await next()) {
    size += bytes.length;
    check?.(size);
    kept.push(bytes.slice());
  }
  return concatBytes(kept.splice(0));
}

/** Bounds decompressed input that is all held in memory, as a file is until its footer comes. `size` bytes are held already. */
export function withinLimit(next: NextBytes, size: number, limits: Limits): NextBytes {
  return async () => {
    checkLimit(limits, 'decompressedBytes', size, 'the decompressed size of a file that must be held whole');
    const bytes = await next();
    size += bytes?.length ?? 0;
    return bytes;
  };
}

export const endsBeforeSchema = (): ArrowError =>
  new ArrowError('TRUNCATED', 'the stream ends before its schema does; fetch it again');
