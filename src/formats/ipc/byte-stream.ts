import { concatBytes } from '../../bytes.js';
import { TAIL_BYTES } from '../../io/costs.js';
import type { Fetcher } from '../../io/fetcher.js';
import { checkLimit, type Limits } from '../../limits.js';
import type { Range } from '../../ranges.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import { Lease, type Pool } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';

/** The next chunk of an input, or undefined at its end. Asking for it may overwrite the one before. */
export type NextChunk = () => Promise<Uint8Array | undefined>;

/** Reads an object from its start. Nothing is read ahead until the first chunk, which shows the format, is used up. */
export function chunksOf(fetcher: Fetcher, pool: Pool, run: Run): NextChunk {
  const { memory, size } = fetcher.source;
  const headEnd = memory ? size : Math.min(size, TAIL_BYTES);
  let rest: NextChunk | undefined;
  return () => {
    if (rest) return rest();
    rest = chunksAfter(fetcher, [headEnd, size], pool, run);
    return fetcher.bytes([0, headEnd], run);
  };
}

/** Reads a range, in chunks that start small and are fetched ahead. */
export function chunksAfter(fetcher: Fetcher, [from, to]: Range, pool: Pool, run: Run): NextChunk {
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

  async function* chunks(): AsyncGenerator<Uint8Array, undefined> {
    for await (const { bytes, lease } of inOrder(tasks(), (2 * most) / room)) {
      yield bytes;
      lease.release();
    }
  }
  const iterator = chunks();
  return async () => (await iterator.next()).value;
}

/** Adds copies of the chunks that are left to `kept`. */
export async function keepRest(
  next: NextChunk,
  kept: Uint8Array[],
  check?: (size: number) => void,
): Promise<Uint8Array> {
  let size = 0;
  for (let chunk = await next(); chunk; chunk = await next()) {
    size += chunk.length;
    check?.(size);
    kept.push(chunk.slice());
  }
  return concatBytes(kept.splice(0));
}

/** For decompressed chunks that are all kept, as those of a file are until its footer comes. `size` have come already. */
export function withinLimit(next: NextChunk, size: number, limits: Limits): NextChunk {
  return async () => {
    checkLimit(limits, 'decompressedBytes', size, 'the decompressed size of a file that must be held whole');
    const chunk = await next();
    size += chunk?.length ?? 0;
    return chunk;
  };
}
