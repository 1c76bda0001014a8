import { ArrowError, hint, libraryOnly, type Words } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { openResource } from '../http/open.js';
import { parseWebUrl, type Refusal, Resource, type Target } from '../http/resource.js';
import { type Head, inBrowser, originOf } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store, Transfer } from '../source.js';
import { encodePath, isFolderKey, parseEndpoint } from './addressing.js';
import { noSuchObject } from './buckets.js';
import { type HubAddress, isCommit, parseHubAddress } from './hf-address.js';
import { listedFile, listPages, notAListing, type Page } from './listing.js';
import { bearer } from './secrets.js';

const HUB = 'https://huggingface.co';
const TOKEN = [libraryOnly('hf.token or '), 'HF_TOKEN (or run hf auth login)'];
const STALE_LOGIN = 'the saved login has expired or been revoked; log in again with hf auth login';
const STALE_TOKEN = ['the token has expired or is not valid; log in again, and renew ', TOKEN];

/** How many files of a pinned commit keep their redirect, for a scan that opens them more than once. */
const MOST_REMEMBERED = 4096;

/** `hf:`, the repositories and buckets of the Hugging Face Hub. */
export async function createStore(options: StorageOptions, host: Host): Promise<Store> {
  const stated = options.hf?.endpoint ?? host.env('HF_ENDPOINT') ?? HUB;
  const endpoint = parseEndpoint(stated, [libraryOnly('hf.endpoint or '), 'HF_ENDPOINT']);
  const given = options.hf?.token ?? host.env('HF_TOKEN');
  const saved = given === undefined ? await savedToken(host) : undefined;
  const quotaAdvice =
    given || saved ? 'it applies to the token in use' : 'a token raises it: set HF_TOKEN or run hf auth login';
  const client = new Client(options, host, quotaAdvice);
  if (!inBrowser()) client.signingRanges.add(HUB);
  const implicit = client.headers.authorization ? undefined : saved;
  const login = { ...bearer(given ?? implicit, 'hf.token'), loginIsImplicit: !!implicit };
  // The Hub answers a valid token with 403 or 404 where it gives no access, so a 401 is about the token itself.
  const explain: Target['explain'] = (refusal) =>
    refusal.head.status === 401 && login.authorize ? { advice: given ? STALE_TOKEN : STALE_LOGIN } : advise(refusal);
  const resource = (url: string, observe?: Target['observe']): Resource =>
    new Resource(client, { url: () => url, explain, observe, ...login });
  const remembered = new Map<string, Resource>();

  function fileUrl({ kind, repository, revision, path }: HubAddress): string {
    const prefix = kind === 'models' ? '' : `/${kind}`;
    return `${endpoint}${prefix}/${repository}/resolve/${revision ? `${revision}/` : ''}${encodePath(path)}`;
  }

  function listTree({ kind, repository, revision, path }: HubAddress, depth: number, transfer: Transfer) {
    const below = path && `/${encodePath(path.slice(0, -1))}`;
    // A bucket takes the path as a prefix, whose one level may be just the folder itself.
    const rest = revision ? `/${revision}${below}?recursive=${depth > 1}` : `${below}?recursive=true`;
    const first = `${endpoint}/api/${kind}/${repository}/tree${rest}`;
    return listPages(path, async (url = first) => {
      try {
        return await resource(url).document((json, head) => parsePage(json, head, url), transfer);
      } catch (error) {
        const noSuchFolder = error instanceof ArrowError && url === first && error.message.includes('EntryNotFound');
        if (noSuchFolder) return { files: [], next: undefined };
        throw error;
      }
    });
  }

  /** Undefined on any failure. What is wrong with the address or the login, the listing will say. */
  async function commitOfRevision({ kind, repository, revision }: HubAddress, transfer: Transfer) {
    if (!revision || isCommit(revision)) return revision;
    const url = `${endpoint}/api/${kind}/${repository}/revision/${revision}?expand=sha`;
    const sha = await resource(url)
      .document((json) => JSON.parse(json).sha, transfer)
      .catch(() => transfer.signal.throwIfAborted());
    return isCommit(sha) ? sha : undefined;
  }

  /** For a mirror that does not answer the above. */
  async function commitOfFile(file: HubAddress, transfer: Transfer): Promise<string | undefined> {
    let commit: string | undefined;
    const asked = resource(fileUrl(file), (head) => {
      commit ??= head.header('x-repo-commit');
    });
    await asked.request({ method: 'HEAD' }, transfer).then(
      (reply) => reply.cancel(),
      () => transfer.signal.throwIfAborted(),
    );
    return isCommit(commit) ? commit : undefined;
  }

  return {
    open(address, transfer) {
      const file = parseHubAddress(address);
      if (isFolderKey(file.path)) throw noSuchObject();
      const url = fileUrl(file);
      const found = remembered.get(url) ?? resource(url);
      if (isCommit(file.revision) && remembered.size < MOST_REMEMBERED) remembered.set(url, found);
      return openResource(found, transfer);
    },
    async list(address, { depth }, transfer) {
      const folder = parseHubAddress(address);
      let commit = await commitOfRevision(folder, transfer);
      const files = await listTree({ ...folder, revision: commit ?? folder.revision }, depth, transfer);
      if (!folder.revision || files.length === 0) return files;
      commit ??= await commitOfFile({ ...folder, path: folder.path + files[0].path }, transfer);
      const pinned = `hf://${folder.kind}/${folder.repository}@${commit}/${folder.path}`;
      return commit ? files.map((file) => ({ ...file, pinned: pinned + file.path })) : files;
    },
  };
}

/** What `hf auth login` saved, found as the Hub's own client finds it. */
async function savedToken({ env, readSettings }: Host): Promise<string | undefined> {
  if (/^(1|on|yes|true)$/i.test(env('HF_HUB_DISABLE_IMPLICIT_TOKEN') ?? '')) return undefined;
  const home = env('HF_HOME') ?? `${env('XDG_CACHE_HOME') ?? '~/.cache'}/huggingface`;
  const token = env('HUGGING_FACE_HUB_TOKEN') ?? (await readSettings(env('HF_TOKEN_PATH') ?? `${home}/token`));
  return /^\s*([!-~]+)\s*$/.exec(token ?? '')?.[1];
}

function parsePage(json: string, head: Head, url: string): Page {
  let files: Page['files'];
  try {
    const entries: { type: string; path: string; size?: number; oid?: string; xetHash?: string }[] = JSON.parse(json);
    files = entries
      .filter(({ type }) => type === 'file')
      .map(({ path, size, oid, xetHash }) => listedFile(String(path), String(size), oid ?? xetHash));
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

function advise({ head: { status }, code }: Refusal): { advice: Words } {
  if (code === 'GatedRepo') return { advice: ["accept the repository's terms on its page, and set ", TOKEN] };
  if (code === 'RevisionNotFound') return { advice: 'check the revision' };
  if (code === 'EntryNotFound') return { advice: "check the file's path" };
  if (status === 401 || status === 403 || status === 404) {
    return { advice: ["check the repository's name; a private one needs a valid ", TOKEN] };
  }
  return { advice: ['check ', hint('hf.endpoint'), ' and the address'] };
}
