import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Context } from '../../api/options.js';
import { withRun } from '../../async/iterate.js';
import { Run } from '../../async/run.js';
import { ArrowError, arrowError } from '../../errors.js';
import { detectFormat, type Format, HEAD_BYTES } from '../../format/detect.js';
import { FILE_PREFIX_BYTES } from '../../format/magic.js';
import type { Schema } from '../../node.js';
import { describeFile, type FileInfo } from '../../reader/info.js';
import { IndexedFile } from '../../reader/seeking-reader.js';
import { ArrowObject } from '../../reader/stored-object.js';
import type { ObjectInput } from '../../sources/source.js';
import { readsOnce } from '../inputs.js';
import { withTemporaryPath } from '../output/file.js';
import { Cursor } from './cursor.js';
import { describeMessages } from './stream-headers.js';

export interface Description extends FileInfo {
  readonly format: Format;
  readonly schema: Schema;
  readonly footerMetadata?: ReadonlyMap<string, string>;
}

/** Describes input of any format from its headers. */
export async function describe(object: ArrowObject, context: Context, run: Run): Promise<Description> {
  const byFooter = readsOnce(object.input)
    ? undefined
    : await withRun(run.fork(), (part) => describeIndexed(object, part));
  return byFooter ?? withRun(run.fork(), (part) => describeInOrder(object.input, context, part));
}

async function describeIndexed(object: ArrowObject, run: Run): Promise<Description | undefined> {
  const contents = await object.open(run);
  if (!(contents instanceof IndexedFile)) return undefined;
  const { stored, index } = contents;
  const format = index.headers ? 'feather' : 'file';
  return { format, schema: stored.schema, footerMetadata: index.metadata, ...(await describeFile(contents, run)) };
}

async function describeInOrder(input: ObjectInput, context: Context, run: Run): Promise<Description> {
  const source = await context.storage.open(input, run);
  run.defer(() => source.close());
  const cursor = new Cursor(source, run);
  const format = detectFormat(await cursor.peek(HEAD_BYTES), true) as Format;
  if (format !== 'stream' && source.kind === 'sequence') return describeCopy(cursor.rest(), context);
  // A file that can seek is here only because it has lost its footer.
  if (format === 'file') await cursor.skip(FILE_PREFIX_BYTES);
  const found = await describeMessages(cursor, context, format === 'file');
  return { format, size: source.kind === 'ranges' ? source.size : run.bytesRead, ...found };
}

/** A file that cannot seek is copied to disk, since its footer comes last. */
function describeCopy(chunks: AsyncIterable<Uint8Array>, context: Context): Promise<Description> {
  return withTemporaryPath(join(tmpdir(), `longbow-${randomUUID()}`), async (path) => {
    await writeFile(path, chunks, { flag: 'wx', mode: 0o600 });
    const copy = new ArrowObject(path, context);
    return describe(copy, context, new Run()).catch((error) => {
      if (!(error instanceof ArrowError && error.parts)) throw error;
      throw arrowError(
        error.code,
        error.parts.reason,
        {},
        error.parts.places.filter((place) => place !== copy.place),
      );
    });
  });
}
