// What files are, from their headers alone.

import { StoredObject } from '../dataset/stored-object.js';
import { ArrowError, arrowError } from '../errors.js';
import { type Description, describeInOrder, endsInsideMessage } from '../formats/ipc/describe-stream.js';
import { isLackOfEndMarker } from '../formats/ipc/end-marker.js';
import { describeFile } from '../formats/ipc/info.js';
import { seekingReaderOf } from '../formats/ipc/stream/stream-reader.js';
import { isPipe, withCopy } from '../io/pipes.js';
import type { ObjectInput } from '../io/source.js';
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import { Run } from '../runtime/run.js';
import type { IndexReport } from './index-report.js';

export interface Info extends Description {
  /** Undefined where the file has none. */
  readonly index: IndexReport | undefined;
}

export async function describeObject(object: StoredObject, signal: AbortSignal | undefined): Promise<Info> {
  try {
    const description = await withRun(new Run().follow(signal), (run) => describe(object, run));
    const hasIndex = object.found.index || object.found.passedOver;
    return { ...description, index: hasIndex && (await loaded(import('./index-report.js'))).reportIndex(object) };
  } catch (error) {
    throw object.placed(error);
  } finally {
    object.forget();
  }
}

async function describe(object: StoredObject, run: Run): Promise<Description> {
  const found = (await isPipe(object.input))
    ? undefined
    : await withRun(run.fork(), (part) => describeSeekable(object, part));
  return found ?? withRun(run.fork(), (part) => fromStart(object, part));
}

/** Undefined for input that cannot seek, such as a gzip file. */
export async function describeSeekable(object: StoredObject, run: Run): Promise<Description | undefined> {
  const reader = await seekingReaderOf(await object.open(run), run).catch((error) => {
    const isCut = error instanceof ArrowError && error.code === 'TRUNCATED' && !isLackOfEndMarker(error);
    throw isCut ? endsInsideMessage() : error;
  });
  // A file inside a wrapper may have been unpacked whole. Its reader can seek, but knows nothing of the wrapper.
  if (!reader || reader.size !== (object.found.fetcher?.source.size ?? reader.size)) return undefined;
  const { stored, table } = reader;
  return {
    format: table.format,
    schema: stored.schema,
    footerMetadata: table.metadata,
    ...(await describeFile(reader, run)),
  };
}

async function fromStart({ input, placedContext: context }: StoredObject, run: Run): Promise<Description> {
  const source = await context.storage.open(input, run);
  run.defer(() => source.close());
  const describeCopy = (bytes: ObjectInput): Promise<Description> => {
    const copy = new StoredObject(bytes, { ...context, index: false });
    return withRun(new Run().follow(run.signal), (copying) => describe(copy, copying)).catch((error) => {
      if (!(error instanceof ArrowError && error.parts)) throw error;
      // The copy's name means nothing to the caller.
      const places = error.places.filter((place) => place !== copy.place);
      throw arrowError(error.code, error.parts.reason, { cause: error.cause }, places);
    });
  };
  return describeInOrder(source, context, run, (chunks) => withCopy(chunks, describeCopy));
}
