// Opens an input whose footer cannot be read first: a stream, a file that cannot seek or is cut off, or either inside
// gzip, Zstandard or LZ4. Its first bytes tell which it is.

import { concatBytes } from '../../bytes.js';
import { readStreamSchema } from '../../decode/stream-schema.js';
import { ArrowError } from '../../errors.js';
import { DISK_COST } from '../../io/costs.js';
import { Fetcher } from '../../io/fetcher.js';
import { openMemory } from '../../io/ranges.js';
import type { OpenSource } from '../../io/source.js';
import { detectFormat, type Format, HEAD_BYTES, WRAPPER_NAMES, wrapperOf } from '../../messages/detect.js';
import { missingFooter } from '../../messages/footer.js';
import { type Frame, FrameReader } from '../../messages/framing.js';
import { FILE_PREFIX_BYTES } from '../../messages/magic.js';
import { salvageFooter } from '../../messages/salvage.js';
import { loaded } from '../../runtime/loaded.js';
import type { Run } from '../../runtime/run.js';
import type { StoredSchema } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { BatchReader } from './batch-reader.js';
import { readBatchTable, tableOfFooter } from './batch-table.js';
import { endsBeforeSchema, keepRest, type NextBytes, readInOrder, withinLimit } from './byte-stream.js';
import { SeekingReader } from './seeking-reader.js';
import { type SequenceStart, SequentialReader } from './sequential-reader.js';

/**
 * `fetcher` is given only for a source that can seek. A caller that needs a reader which can seek passes `refuse`,
 * which makes the error for an input that has none.
 */
export async function openSequential(
  source: OpenSource,
  fetcher: Fetcher | undefined,
  context: Context,
  run: Run,
  refuse?: (why: string) => Error,
): Promise<BatchReader> {
  const cost = fetcher?.cost ?? context.costOf(DISK_COST);
  const next: NextBytes =
    source.kind === 'sequence' ? () => source.next() : readInOrder(fetcher as Fetcher, context.pool, run);
  const { format, head } = await readHead(next, (head, all) => wrapperOf(head) ?? detectFormat(head, all));
  if (format === 'gzip' || format === 'zstd' || format === 'lz4') {
    const name = WRAPPER_NAMES[format];
    const contents = (await loaded(import('./unwrap.js'))).unwrap(format, head, next, context, run);
    const inner = await readHead(contents, (head, all) => detectFormat(head, all, `the ${name} data's content`));
    if (refuse) throw refuse(`the input is inside ${name}`);
    return openInOrder({ ...inner, next: contents, size: undefined, cost, isDecompressed: true }, context, run);
  }
  if (fetcher && format === 'feather') throw cutFeather();
  if (fetcher && format === 'file' && !context.recover) throw missingFooter();
  if (fetcher && format === 'stream') {
    const reader = await (await loaded(import('./stream/open-stream.js'))).openStream(head, fetcher, context, run);
    return refuse ? reader.seek(run) : reader;
  }
  if (refuse) throw refuse(fetcher ? 'it is cut off' : 'the input cannot seek');
  return openInOrder({ format, head, next, size: source.size, cost, isStable: !!fetcher?.source.memory }, context, run);
}

/** An input whose format is known. `head` is its first bytes, and `next` gives the rest. */
interface Sequence extends Pick<SequenceStart, 'next' | 'size' | 'cost'> {
  readonly format: Format;
  readonly head: Uint8Array;
  /** Whether `next` never overwrites bytes that it has given, so that batches may view them. */
  readonly isStable?: boolean;
  readonly isDecompressed?: boolean;
}

async function openInOrder(sequence: Sequence, context: Context, run: Run): Promise<BatchReader> {
  const { format, head, next, size, cost, isStable, isDecompressed } = sequence;
  const { limits, pool } = context;
  const start = format === 'file' ? FILE_PREFIX_BYTES : 0;
  const frames = new FrameReader(limits, isStable ? undefined : pool, start, isDecompressed);
  frames.push(head.subarray(start));
  const kept = format === 'stream' ? undefined : [head.slice()];
  const nextToKeep = kept && isDecompressed ? withinLimit(next, head.length, limits) : next;
  const opening = format !== 'feather' && (await readStart(frames, nextToKeep, context, kept));
  if (opening) return new SequentialReader({ ...opening, format, frames, next, size, cost }, context);

  const whole = await keepRest(nextToKeep, kept as Uint8Array[]);
  const held = new Fetcher(openMemory(whole), cost);
  const heldTable = await readBatchTable(held, limits, run);
  if (heldTable) return new SeekingReader(heldTable, held, context);
  if (format === 'feather') throw cutFeather();
  if (!context.recover) throw missingFooter();
  return new SeekingReader({ ...tableOfFooter(salvageFooter(whole, limits)), salvaged: true }, held, context);
}

async function readHead<T>(
  next: NextBytes,
  detect: (head: Uint8Array, all: boolean) => T | undefined,
): Promise<{ format: T; head: Uint8Array }> {
  for (let head: Uint8Array = new Uint8Array(0); ; head = head.slice()) {
    const bytes = await next();
    if (bytes) head = head.length > 0 ? concatBytes([head, bytes]) : bytes;
    const format = detect(head.subarray(0, HEAD_BYTES), !bytes);
    if (format && (head.length >= FILE_PREFIX_BYTES || !bytes)) return { format, head };
  }
}

/**
 * Reads a stream up to its schema, and a file up to its first batch. Only a file has `kept`, which gets a copy of all
 * that is read. Some files cannot be read in order: polars writes the schema without a length prefix, and dictionaries
 * after the batches. For those this gives undefined, and the caller holds the whole file and goes by its footer.
 */
async function readStart(
  frames: FrameReader,
  next: NextBytes,
  { limits }: Context,
  kept: Uint8Array[] | undefined,
): Promise<{ stored: StoredSchema; early: Frame[] } | undefined> {
  let stored: StoredSchema | undefined;
  const early: Frame[] = [];
  const ids = new Set<number>();
  for (;;) {
    try {
      for (let frame = frames.next(); frame; frame = frames.next()) {
        if (frame === 'end') {
          if (stored) return undefined;
        } else if (!stored) {
          stored = readStreamSchema(frame.message, limits);
          if (!kept) return { stored, early };
        } else {
          early.push(frame);
          if (frame.message.kind !== 'dictionary')
            return ids.size >= stored.dictionaries.size ? { stored, early } : undefined;
          ids.add(frame.message.header.int64(0));
        }
      }
    } catch (error) {
      if (kept) return undefined;
      throw error;
    }
    const bytes = await next();
    if (!bytes && kept) return undefined;
    if (!bytes) throw endsBeforeSchema();
    kept?.push(bytes.slice());
    frames.push(bytes);
  }
}

function cutFeather(): ArrowError {
  return new ArrowError(
    'TRUNCATED',
    'the Feather V1 file is cut off, and with its end went its schema; fetch it again',
  );
}
