import { invalidArgument } from '../../errors.js';
import { encodePart } from './addressing.js';

export interface HubAddress {
  readonly kind: 'datasets' | 'models' | 'spaces' | 'buckets';
  /** `owner/name`. */
  readonly repository: string;
  /** Encoded for a URL. A bucket has none. */
  readonly revision: string | undefined;
  readonly path: string;
}

const KIND = /^hf:\/\/(?:(datasets|models|spaces|buckets)\/)?(.*)$/is;
// A revision ends at the next slash, but for the Hub's own refs. Any other slash in it is written %2F.
const PLACE = /^(\w[\w.-]*\/\w[\w.-]*)(?:@(refs\/(?:convert\/[\w-][\w.-]*|pr\/\d+)|[^/.][^/]*))?(?:\/(.*))?$/is;

export function parseHubAddress(address: string): HubAddress {
  const [, stated = 'models', rest = ''] = KIND.exec(address) ?? [];
  const [, repository, revision, path = ''] = PLACE.exec(rest) ?? [];
  const kind = stated.toLowerCase() as HubAddress['kind'];
  if (!repository || /(^|\/)\.\.?(\/|$)/.test(path)) {
    throw invalidArgument(
      'the address must have the form hf://datasets/owner/name[@revision]/path, or the same with models, spaces or buckets',
    );
  }
  if (kind !== 'buckets') {
    return { kind, repository, revision: encodePart((revision ?? 'main').replace(/%2F/gi, '/')), path };
  }
  if (revision) throw invalidArgument('a bucket has no revisions; leave out the @ part');
  return { kind, repository, revision, path };
}

export const isCommit = (revision: unknown): revision is string =>
  typeof revision === 'string' && /^[\da-f]{40}$/.test(revision);
