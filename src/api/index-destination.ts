// Where an index is written. It must neither replace data nor be taken for some.

import type { FileFragment } from '../dataset/file-fragment.js';
import type { Listing } from '../dataset/listing.js';
import { isBesideData } from '../dataset/side-files.js';
import { StoredObject } from '../dataset/stored-object.js';
import { ArrowError, arrowError, hint, invalidArgument } from '../errors.js';
import type { Context } from '../formats/context.js';
import { FOLDER_INDEX, sidecarOf } from '../indexes/names.js';
import { addressOf, schemeOf } from '../io/address.js';
import { type Destination, openSink, type Sink } from '../io/sink.js';
import { platform } from '../platform.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import type { BuildIndexOptions } from './index-options.js';

const TO = hint('to');

export function placeBeside({ object, listed }: FileFragment): string | undefined {
  const address = addressOf(object.input);
  return listed ? listed.listing.folder + FOLDER_INDEX : address && sidecarOf(address);
}

export async function openDestination(
  to: Destination | undefined,
  fragments: readonly FileFragment[],
  options: BuildIndexOptions,
): Promise<Sink> {
  if (to === undefined) throw invalidArgument(['there is no place beside the input for its index; name one with ', TO]);
  const address = addressOf(to);
  if (address !== undefined) checkOutsideInput(absolute(address), fragments);
  const advise = (error: unknown): never => {
    if (options.to !== undefined || !(error instanceof ArrowError)) throw error;
    throw arrowError(error.code, [error.message, '. Name another place for the index with ', TO], {
      cause: error.cause,
    });
  };
  const sink = await openSink(to, options).catch(advise);
  // S3 is asked nothing until there are bytes to send.
  return { ...sink, write: (pieces) => sink.write(pieces).catch(advise), commit: () => sink.commit().catch(advise) };
}

function absolute(address: string): string {
  const path = schemeOf(address) === 'file' && platform.absolutePath?.(address);
  return path ? (platform.withSlashes?.(path) ?? path) : address;
}

function checkOutsideInput(place: string, fragments: readonly FileFragment[]): void {
  const addresses = fragments.flatMap(({ object }) => addressOf(object.input) ?? []);
  if (addresses.some((address) => absolute(address) === place)) {
    throw invalidArgument([TO, ' names a file of the input, which the index would overwrite']);
  }
  const wouldList = ({ address, folder }: Listing): boolean => {
    const isGlob = address.length > folder.length;
    const root = absolute(folder).replace(/\/?$/, '/');
    return !isGlob && place.startsWith(root) && !isBesideData(place.slice(root.length).split('/'));
  };
  if ([...new Set(fragments.flatMap(({ listed }) => listed?.listing ?? []))].some(wouldList)) {
    throw invalidArgument([TO, ' is in the folder, whose scans would take it for data; start its name with _']);
  }
}

/** Names do not tell, since a link may lead to the input, and `to` may have been taken for an indexed copy of it. */
export async function checkHoldsNoData(address: string, context: Context, run: Run): Promise<void> {
  const object = new StoredObject(address, { ...context, index: false });
  const isData = await withRun(run.fork(), (looking) => object.open(looking)).then(Boolean, (error) => {
    run.signal.throwIfAborted();
    if (error instanceof ArrowError) return false;
    throw error;
  });
  if (isData) throw invalidArgument([TO, ' names a file of Arrow data, which the index would overwrite']);
}
