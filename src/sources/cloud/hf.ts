import { ArrowError, hint, invalidArgument, libraryOnly, type Words } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { openResource } from '../http/open.js';
import { parseWebUrl, type Refusal, Resource } from '../http/resource.js';
import { type Head, originOf } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { encodePart, encodePath, isFolderKey, parseEndpoint } from './addressing.js';
import { noSuchObject } from './buckets.js';
import { listedFile, listPages, notAListing, type Page } from './listing.js';
import { bearer } from './secrets.js';

// A revision ends at the next slash, but for the Hub's own refs. Any other slash in it is written %2F.
const ADDRESS =
  /^hf:\/\/datasets\/(\w[\w.-]*\/\w[\w.-]*)(?:@(refs\/(?:convert\/[\w-]+|pr\/\d+)|[^/.][^/]*))?(?:\/(.*))?$/is;

const TOKEN = [libraryOnly('hf.token or '), 'HF_TOKEN'];

/** `hf:`, the datasets on the Hugging Face Hub. */
export function createStore(options: StorageOptions, host: Host): Store {
  const stated = options.hf?.endpoint ?? host.env('HF_ENDPOINT') ?? 'https://huggingface.co';
  const endpoint = parseEndpoint(stated, [libraryOnly('hf.endpoint or '), 'HF_ENDPOINT']);
  const client = new Client(options, host);
  const login = bearer(options.hf?.token ?? host.env('HF_TOKEN'), 'hf.token');
  const resource = (url: string): Resource => new Resource(client, { url: () => url, explain, ...login });

  return {
    open(address, transfer) {
      const { repository, revision, path } = parseAddress(address);
      if (isFolderKey(path)) throw noSuchObject();
      const url = `${endpoint}/datasets/${repository}/resolve/${revision}/${encodePath(path)}`;
      return openResource(resource(url), transfer);
    },
    list(folder, { depth }, transfer) {
      const { repository, revision, path } = parseAddress(folder);
      const below = path && `/${encodePath(path.slice(0, -1))}`;
      const first = `${endpoint}/api/datasets/${repository}/tree/${revision}${below}?recursive=${depth > 1}`;
      return listPages(path, async (url = first) => {
        try {
          return await resource(url).document((json, head) => parsePage(json, head, url), transfer);
        } catch (error) {
          const noSuchFolder = error instanceof ArrowError && url === first && error.message.includes('EntryNotFound');
          if (noSuchFolder) return { files: [], next: undefined };
          throw error;
        }
      });
    },
  };
}

function parseAddress(address: string): { repository: string; revision: string; path: string } {
  const [, repository, revision = 'main', path = ''] = ADDRESS.exec(address) ?? [];
  if (!repository || /(^|\/)\.\.?(\/|$)/.test(path)) {
    throw invalidArgument('the address must have the form hf://datasets/owner/name[@revision]/path');
  }
  return { repository, revision: encodePart(revision.replace(/%2F/gi, '/')), path };
}

function parsePage(json: string, head: Head, url: string): Page {
  let files: Page['files'];
  try {
    const entries: { type: string; path: string; size?: number; oid?: string }[] = JSON.parse(json);
    files = entries
      .filter(({ type }) => type === 'file')
      .map(({ path, size, oid }) => listedFile(String(path), String(size), oid));
  } catch {
    throw notAListing();
  }
  const link = /<([^<>]*)>\s*;\s*rel="?next/.exec(head.header('link') ?? '')?.[1];
  if (!link) return { files, next: undefined };
  const next = parseWebUrl(link, url);
  if (!next) throw notAListing();
  // A mirror passes on the Hub's own links. The token goes to the endpoint and nowhere else.
  return { files, next: originOf(url) + next.pathname + next.search };
}

function explain({ head: { status }, code }: Refusal): { advice: Words } {
  if (code === 'GatedRepo') return { advice: ["accept the dataset's terms on its page, and set ", TOKEN] };
  if (code === 'RevisionNotFound') return { advice: 'check the revision' };
  if (code === 'EntryNotFound') return { advice: "check the file's path" };
  if (status === 401 || status === 403 || status === 404) {
    return { advice: ["check the dataset's name; a private one needs a valid ", TOKEN] };
  }
  return { advice: ['check ', hint('hf.endpoint'), ' and the address'] };
}
