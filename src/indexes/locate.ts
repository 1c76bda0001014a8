// Where an object's index may be. This much runs for every object; the rest is loaded once there is an index.

import type { Context } from '../formats/context.js';
import { addressOf, schemeOf } from '../io/address.js';
import type { ObjectInput } from '../io/source.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { Statistics } from '../statistics/statistics.js';
import { namesIndex, sidecarOf } from './names.js';
import type { Candidate } from './open-index.js';

/** What the listing that an object came from says of its index. */
export interface ListedIndex {
  /** From the index of the folder. */
  readonly candidate?: Candidate | undefined;
  /** Where the listing shows that the folder's index is current for the object. */
  readonly statistics?: Statistics | undefined;
  /** Undefined where the listing would not show one. */
  readonly hasSidecar?: boolean | undefined;
}

/** The indexes outside an object that may be its own, best first. */
export async function outsideIndexes(
  input: ObjectInput,
  listed: ListedIndex | undefined,
  context: Context,
  run: Run,
): Promise<Candidate[]> {
  const { index, storage } = context;
  const address = addressOf(input);
  const found = listed?.candidate ? [listed.candidate] : [];
  if (index === false || listed?.candidate?.file) return found;
  const load = (): Promise<typeof import('./open-index.js')> => loaded(import('./open-index.js'));
  if (namesIndex(context)) return listed ? found : [await (await load()).named(input, context, run)];
  const sidecar = address && (listed?.hasSidecar ?? (index || schemeOf(address) === 'file')) && sidecarOf(address);
  if (!sidecar) return found;
  const opening = storage.open(sidecar, run);
  // Most files have none, which a store that may not be listed says by refusing. Only a failing link is worth a warning.
  const isThere = await opening.then(Boolean, (error) => error?.code === 'IO' && schemeOf(sidecar) !== 'file');
  return isThere ? [await (await load()).sidecar(sidecar, opening, context, run), ...found] : found;
}
