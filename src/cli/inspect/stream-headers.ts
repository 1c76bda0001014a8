// The counterpart of `ArrowFile.info()` for input with no footer: it goes from header to header.

import type { Context } from '../../api/options.js';
import { viewOf } from '../../bytes.js';
import { readStreamSchema } from '../../decode/stream-schema.js';
import { ArrowError, corrupt } from '../../errors.js';
import { readBatchHeader, readDictionaryHeader } from '../../format/batch-header.js';
import { CONTINUATION, type Message, readMessage } from '../../format/message.js';
import { checkLimit } from '../../limits.js';
import type { Schema } from '../../node.js';
import { type FileInfo, storedBytes } from '../../reader/info.js';
import { allDictionaryIds, type NodeTree, treeOver } from '../../types/nodes.js';
import type { Cursor } from './cursor.js';

/** With `isFile` the messages stop at the first end marker, since the remains of a footer may follow. */
export async function describeMessages(
  cursor: Cursor,
  context: Context,
  isFile: boolean,
): Promise<Omit<FileInfo, 'size'> & { schema: Schema }> {
  const { limits } = context;
  const messages = messagesOf(cursor, context, isFile);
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

async function* messagesOf(cursor: Cursor, { limits, recover }: Context, isFile: boolean): AsyncGenerator<Message> {
  for (let seen = 0; ; ) {
    const start = cursor.position;
    let word = await cursor.take(4);
    if (word.length < 4 && word.every((byte) => byte === 0)) return;
    if (int32(word) === CONTINUATION) word = await cursor.take(4);
    const length = int32(word);
    if (length === 0 && isFile && seen > 0) return;
    if (length === 0) continue;
    if (length === undefined) break;
    if (length < 0) throw corrupt(`the message at byte ${start} has a negative length`);
    checkLimit(limits, 'metadataBytes', length, `the size of the header at byte ${start}`);
    const metadata = await cursor.take(length);
    const message = metadata.length === length && readMessage(metadata, limits);
    if (!message || !(await cursor.skip(message.bodyLength))) break;
    seen++;
    yield message;
  }
  if (recover) return;
  throw new ArrowError(
    'TRUNCATED',
    'the input ends inside a message; fetch it again, or count its complete batches with --recover',
  );
}

const int32 = (word: Uint8Array): number | undefined =>
  word.length === 4 ? viewOf(word).getInt32(0, true) : undefined;
