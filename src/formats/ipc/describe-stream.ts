// The counterpart of `describeFile` for input with no footer: it goes from header to header.

import { concatBytes } from '../../bytes.js';
import { readStreamSchema } from '../../decode/stream-schema.js';
import { ArrowError, arrowError, RECOVER } from '../../errors.js';
import type { OpenSource, RangeSource, SequenceSource } from '../../io/source.js';
import type { Limits } from '../../limits.js';
import { readBatchHeader, readDictionaryHeader } from '../../messages/batch-header.js';
import { detectFormat, type Format, HEAD_BYTES, type Wrapper, wrapperOf } from '../../messages/detect.js';
import { FrameReader } from '../../messages/framing.js';
import { FILE_PREFIX_BYTES } from '../../messages/magic.js';
import type { Message } from '../../messages/message.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import { allDictionaryIds, type NodeTree, treeOver } from '../../types/nodes.js';
import type { Context } from '../context.js';
import { type NextChunk, withinLimit } from './byte-stream.js';
import { type FileInfo, storedBytes } from './info.js';
import { unwrap } from './unwrap.js';

export interface Description extends FileInfo {
  readonly format: Format;
  /** The compression around the whole input. */
  readonly wrapper?: Wrapper;
  readonly schema: Schema;
  readonly footerMetadata?: ReadonlyMap<string, string>;
}

/** Keeps the chunks at a path for as long as `describe` takes. */
export type WithCopy = (
  chunks: AsyncIterable<Uint8Array>,
  describe: (path: string) => Promise<Description>,
) => Promise<Description>;

type Settings = Pick<Context, 'limits' | 'recover' | 'skipValidation' | 'warn'>;

/** Enough for most headers, and for many tiny batches at once. */
const READ_BYTES = 2 ** 14;
const WRAPPED_READ_BYTES = 2 ** 22;

/** A source's bytes in order. Where the source can seek, what is passed over is not fetched. */
interface Chunks {
  /** Undefined at the end. `wanted` is how many bytes are known to be needed. */
  next(wanted?: number): Promise<Uint8Array | undefined>;
  /** Leaves out the next bytes, and tells whether there were that many. */
  pass(length: number): Promise<boolean>;
  /** Has these bytes, the last that were taken, given again. */
  putBack(bytes: Uint8Array): void;
}

/** A file that cannot seek goes to `describeWhole`, since its footer comes last. */
export async function describeInOrder(
  source: OpenSource,
  settings: Settings,
  run: Run,
  describeWhole: (chunks: AsyncIterable<Uint8Array>) => Promise<Description>,
): Promise<Description> {
  const outer = chunksOf(source, run);
  const wrapper = wrapperOf(await headOf(outer));
  const contents = wrapper && unwrap(wrapper, new Uint8Array(0), () => outer.next(WRAPPED_READ_BYTES), settings, run);
  const chunks = contents ? chunksOf({ kind: 'sequence', next: contents }, run) : outer;
  const format = detectFormat(await headOf(chunks), true) as Format;
  const sizeOf = (): number => (source.kind === 'ranges' ? source.size : run.bytesRead);
  if (format !== 'stream' && (contents || source.kind === 'sequence')) {
    const next = contents ? withinLimit(chunks.next, 0, settings.limits) : chunks.next;
    return { ...(await describeWhole(rest(next))), wrapper, size: sizeOf() };
  }
  // A file that can seek is here only because it has lost its footer.
  const frames = new FrameReader(settings.limits, undefined, format === 'file' ? FILE_PREFIX_BYTES : 0, !!contents);
  const found = await describeMessages(headersOf(frames, chunks, settings, format === 'file'), settings.limits);
  return { format, wrapper, size: sizeOf(), ...found };
}

async function describeMessages(
  messages: AsyncGenerator<Message>,
  limits: Limits,
): Promise<Omit<Description, 'format' | 'size'>> {
  const first = await messages.next();
  if (first.done) throw new ArrowError('TRUNCATED', 'the stream ends before its schema does; fetch it again');
  const stored = readStreamSchema(first.value, limits);
  const trees = stored.roots.map((root) => treeOver([root]));
  // A shared dictionary counts for the first column that uses it.
  const users = trees.flatMap((tree, column) =>
    [...allDictionaryIds(stored, [tree])].map((id) => [id, column] as const),
  );
  const columnOfDictionary = new Map(users.reverse());
  const columnBytes = trees.map(() => 0);
  const batches: FileInfo['batches'] = [];
  for await (const message of messages) {
    if (message.kind === 'record batch') {
      const header = readBatchHeader(message, stored, limits);
      batches.push({ numRows: header.numRows, codec: header.codec });
      for (const [column, tree] of trees.entries()) columnBytes[column] += storedBytes(header, tree);
    } else if (message.kind === 'dictionary') {
      const { id, header } = readDictionaryHeader(message, stored, limits);
      columnBytes[columnOfDictionary.get(id) as number] += storedBytes(header, stored.dictionaries.get(id) as NodeTree);
    } else readStreamSchema(message, limits, stored);
  }
  return { schema: stored.schema, columnBytes, batches };
}

/** Those of complete messages. In a file they stop at the first end marker, since the remains of a footer may follow. */
async function* headersOf(
  frames: FrameReader,
  chunks: Chunks,
  { recover, warn }: Settings,
  isFile: boolean,
): AsyncGenerator<Message> {
  await chunks.pass(frames.position);
  for (let seen = 0; ; ) {
    const header = frames.header();
    if (header === 'end') {
      if (isFile && seen > 0) return;
    } else if (header) {
      if (!(await chunks.pass(frames.skipBody(header)))) break;
      seen++;
      yield header;
    } else {
      const chunk = frames.isDone ? undefined : await chunks.next(frames.missingHeaderBytes);
      if (chunk) frames.push(chunk);
      else if (frames.isInsideMessage) break;
      else {
        const warning = frames.finish(recover);
        return warning && warn(warning.code, warning.message);
      }
    }
  }
  if (recover) return;
  throw endsInsideMessage();
}

export function endsInsideMessage(): ArrowError {
  return arrowError('TRUNCATED', [
    'the input ends inside a message; fetch it again, or count its complete batches with ',
    RECOVER,
  ]);
}

/** The first bytes, which are then given again. */
async function headOf(chunks: Chunks): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < HEAD_BYTES) {
    const chunk = await chunks.next();
    if (!chunk) break;
    head = concatBytes([head, chunk.slice()]);
  }
  chunks.putBack(head);
  return head.subarray(0, HEAD_BYTES);
}

async function* rest(next: NextChunk): AsyncIterable<Uint8Array> {
  for (let chunk = await next(); chunk; chunk = await next()) yield chunk;
}

function chunksOf(source: RangeSource | Pick<SequenceSource, 'kind' | 'next'>, run: Run): Chunks {
  let held: Uint8Array | undefined;
  /** Where the bytes after `held` start, in a source that can seek. */
  let position = 0;

  async function read(wanted = 0): Promise<Uint8Array | undefined> {
    if (source.kind === 'sequence') return source.next();
    if (position >= source.size) return undefined;
    const chunk = new Uint8Array(Math.min(source.size - position, Math.max(wanted, READ_BYTES)));
    await source.readInto(chunk, position, run);
    position += chunk.length;
    return chunk;
  }

  async function next(wanted?: number): Promise<Uint8Array | undefined> {
    const chunk = held ?? (await read(wanted));
    held = undefined;
    return chunk;
  }

  function putBack(bytes: Uint8Array): void {
    held = bytes.length > 0 ? bytes : undefined;
  }

  async function pass(length: number): Promise<boolean> {
    for (let left = length; left > 0; ) {
      if (!held && source.kind === 'ranges') {
        position += left;
        return position <= source.size;
      }
      const chunk = await next();
      if (!chunk) return false;
      putBack(chunk.subarray(left));
      left -= chunk.length;
    }
    return true;
  }

  return { next, pass, putBack };
}
