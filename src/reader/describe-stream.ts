// The counterpart of `describeFile` for input with no footer: it goes from header to header.

import type { Run } from '../async/run.js';
import { concatBytes } from '../bytes.js';
import { readStreamSchema } from '../decode/stream-schema.js';
import { ArrowError, arrowError, RECOVER } from '../errors.js';
import { readBatchHeader, readDictionaryHeader } from '../format/batch-header.js';
import { detectFormat, type Format, HEAD_BYTES } from '../format/detect.js';
import { FrameReader } from '../format/framing.js';
import { FILE_PREFIX_BYTES } from '../format/magic.js';
import type { Message } from '../format/message.js';
import type { Limits } from '../limits.js';
import type { OpenSource } from '../sources/source.js';
import type { Schema } from '../types/data-type.js';
import { allDictionaryIds, type NodeTree, treeOver } from '../types/nodes.js';
import { type FileInfo, storedBytes } from './info.js';

export interface Description extends FileInfo {
  readonly format: Format;
  readonly schema: Schema;
  readonly footerMetadata?: ReadonlyMap<string, string>;
}

/** Keeps the chunks at a path for as long as `describe` takes. */
export type WithCopy = (
  chunks: AsyncIterable<Uint8Array>,
  describe: (path: string) => Promise<Description>,
) => Promise<Description>;

interface Settings {
  readonly limits: Limits;
  readonly recover: boolean;
}

/** Enough for most headers, and for many tiny batches at once. */
const READ_BYTES = 2 ** 14;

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
  const chunks = chunksOf(source, run);
  const format = await formatOf(chunks);
  if (format !== 'stream' && source.kind === 'sequence') return describeWhole(rest(chunks));
  // A file that can seek is here only because it has lost its footer.
  const found = await describeMessages(headersOf(chunks, settings, format === 'file'), settings.limits);
  return { format, size: source.kind === 'ranges' ? source.size : run.bytesRead, ...found };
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
async function* headersOf(chunks: Chunks, { limits, recover }: Settings, isFile: boolean): AsyncGenerator<Message> {
  const frames = new FrameReader(limits, undefined, isFile ? FILE_PREFIX_BYTES : 0);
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
      const chunk = await chunks.next(frames.missingHeaderBytes);
      if (chunk) frames.push(chunk);
      else if (frames.isBetweenMessages) return;
      else break;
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

async function formatOf(chunks: Chunks): Promise<Format> {
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < HEAD_BYTES) {
    const chunk = await chunks.next();
    if (!chunk) break;
    head = concatBytes([head, chunk.slice()]);
  }
  chunks.putBack(head);
  return detectFormat(head.subarray(0, HEAD_BYTES), true) as Format;
}

async function* rest(chunks: Chunks): AsyncIterable<Uint8Array> {
  for (let chunk = await chunks.next(); chunk; chunk = await chunks.next()) yield chunk;
}

function chunksOf(source: OpenSource, run: Run): Chunks {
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
