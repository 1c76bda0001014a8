// The counterpart of `describeFile` for input with no footer: it goes from header to header.

import { concatBytes } from '../../bytes.js';
import { type ParsedMessage, StreamParser } from '../../decode/stream-parser.js';
import { type ArrowError, arrowError, RECOVER } from '../../errors.js';
import type { OpenSource, RangeSource, SequenceSource } from '../../io/source.js';
import { detectFormat, type Format, HEAD_BYTES, type Wrapper, wrapperOf } from '../../messages/detect.js';
import { FrameReader } from '../../messages/framing.js';
import { FILE_PREFIX_BYTES } from '../../messages/magic.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import { allDictionaryIds, type NodeTree, treeOver } from '../../types/nodes.js';
import type { Context } from '../context.js';
import { endsBeforeSchema, type NextBytes, withinLimit } from './byte-stream.js';
import { type EndMarkerSettings, lacksEndMarker } from './end-marker.js';
import { type FileInfo, storedBytes } from './info.js';
import { unwrap } from './unwrap.js';

export interface Description extends FileInfo {
  readonly format: Format;
  /** The compression around the whole input. */
  readonly wrapper?: Wrapper;
  readonly schema: Schema;
  readonly footerMetadata?: ReadonlyMap<string, string>;
}

type DescribeSettings = Pick<Context, 'limits' | 'skipValidation'> & EndMarkerSettings;

/** Enough for most headers, and for many tiny batches at once. */
const READ_BYTES = 2 ** 14;
const WRAPPED_READ_BYTES = 2 ** 22;

/** A source's bytes in order. Where the source can seek, what is skipped is not fetched. */
interface ByteCursor {
  /** Undefined at the end. `wanted` is how many bytes are known to be needed. */
  next(wanted?: number): Promise<Uint8Array | undefined>;
  /** Skips the next bytes, and tells whether there were that many. */
  skip(length: number): Promise<boolean>;
  /** Returns the bytes that were last taken, so that `next` gives them again. */
  putBack(bytes: Uint8Array): void;
}

/** A file that cannot seek goes to `describeWhole`, since its footer comes last. */
export async function describeInOrder(
  source: OpenSource,
  settings: DescribeSettings,
  run: Run,
  describeWhole: (bytes: AsyncIterable<Uint8Array>) => Promise<Description>,
): Promise<Description> {
  const outer = cursorOver(source, run);
  const wrapper = wrapperOf(await peekHead(outer));
  const contents = wrapper && unwrap(wrapper, new Uint8Array(0), () => outer.next(WRAPPED_READ_BYTES), settings, run);
  const cursor = contents ? cursorOver({ kind: 'sequence', next: contents }, run) : outer;
  const format = detectFormat(await peekHead(cursor), true) as Format;
  const sizeOf = (): number => (source.kind === 'ranges' ? source.size : run.bytesRead);
  if (format !== 'stream' && (contents || source.kind === 'sequence')) {
    const next = contents ? withinLimit(cursor.next, 0, settings.limits) : cursor.next;
    return { ...(await describeWhole(iterate(next))), wrapper, size: sizeOf() };
  }
  // A file that can seek is here only because it has lost its footer.
  const frames = new FrameReader(settings.limits, undefined, format === 'file' ? FILE_PREFIX_BYTES : 0, !!contents);
  const found = await describeMessages(headersOf(frames, cursor, settings, format === 'file'));
  return { format, wrapper, size: sizeOf(), ...found };
}

async function describeMessages(
  messages: AsyncGenerator<ParsedMessage, void>,
): Promise<Omit<Description, 'format' | 'size'>> {
  const first = await messages.next();
  if (first.done || first.value.kind !== 'schema') throw endsBeforeSchema();
  const { stored } = first.value;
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
      const { header } = message;
      batches.push({ numRows: header.numRows, codec: header.codec });
      for (const [column, tree] of trees.entries()) columnBytes[column] += storedBytes(header, tree);
    } else if (message.kind === 'dictionary') {
      const { id, header } = message.dictionary;
      columnBytes[columnOfDictionary.get(id) as number] += storedBytes(header, stored.dictionaries.get(id) as NodeTree);
    }
  }
  return { schema: stored.schema, columnBytes, batches };
}

/** The headers of all complete messages. In a file they stop at the first end marker, since the remains of a footer may follow. */
async function* headersOf(
  frames: FrameReader,
  cursor: ByteCursor,
  settings: DescribeSettings,
  isFile: boolean,
): AsyncGenerator<ParsedMessage, void> {
  const { limits, recover, warn } = settings;
  const parser = new StreamParser(limits);
  await cursor.skip(frames.position);
  for (let seen = 0; ; ) {
    const header = frames.header();
    if (header === 'end') {
      if (isFile && seen > 0) return;
      parser.end();
    } else if (header) {
      if (!(await cursor.skip(frames.skipBody(header)))) break;
      seen++;
      yield parser.parse(header);
    } else {
      const bytes = frames.isDone ? undefined : await cursor.next(frames.missingHeaderBytes);
      if (bytes) frames.push(bytes);
      else if (frames.isInsideMessage) break;
      else {
        const warning = frames.finish(recover);
        if (!isFile && seen > 0 && frames.isAfterMessage) lacksEndMarker(settings);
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

/** The first bytes, without consuming them. */
async function peekHead(cursor: ByteCursor): Promise<Uint8Array> {
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < HEAD_BYTES) {
    const bytes = await cursor.next();
    if (!bytes) break;
    head = concatBytes([head, bytes.slice()]);
  }
  cursor.putBack(head);
  return head.subarray(0, HEAD_BYTES);
}

async function* iterate(next: NextBytes): AsyncIterable<Uint8Array> {
  for (let bytes = await next(); bytes; bytes = await next()) yield bytes;
}

function cursorOver(source: RangeSource | Pick<SequenceSource, 'kind' | 'next'>, run: Run): ByteCursor {
  let held: Uint8Array | undefined;
  /** Where the bytes after `held` start, in a source that can seek. */
  let position = 0;

  async function read(wanted = 0): Promise<Uint8Array | undefined> {
    if (source.kind === 'sequence') return source.next();
    if (position >= source.size) return undefined;
    const bytes = new Uint8Array(Math.min(source.size - position, Math.max(wanted, READ_BYTES)));
    await source.readInto(bytes, position, run);
    position += bytes.length;
    return bytes;
  }

  async function next(wanted?: number): Promise<Uint8Array | undefined> {
    const bytes = held ?? (await read(wanted));
    held = undefined;
    return bytes;
  }

  function putBack(bytes: Uint8Array): void {
    held = bytes.length > 0 ? bytes : undefined;
  }

  async function skip(length: number): Promise<boolean> {
    for (let left = length; left > 0; ) {
      if (!held && source.kind === 'ranges') {
        position += left;
        return position <= source.size;
      }
      const bytes = await next();
      if (!bytes) return false;
      putBack(bytes.subarray(left));
      left -= bytes.length;
    }
    return true;
  }

  return { next, skip, putBack };
}
