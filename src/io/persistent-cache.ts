// The `persistentCache` option: ranges that were fetched from a store, kept for other processes and page loads.
//
// Each read is one entry, whose contents are just its bytes. Its name says all the rest, so there is no catalogue that
// two processes could disagree on, and an entry that is half written fails its checksum as a damaged one does.

import { printable } from '../errors.js';
import { platform } from '../platform.js';
import type { Range } from '../ranges.js';
import { abortable } from '../runtime/abort.js';
import { canList } from './address.js';
import { cacheStorageEntries, type EntryStore } from './entry-store.js';
import { versionTag } from './identity.js';
import type { StorageOptions } from './options.js';
import type { OpenSource, Store, Transfer, VersionReader } from './source.js';

const DEFAULT_BYTES = 2 ** 30;
/**
 * The entries are counted again each time that this share of the capacity has been written. Counting leaves two such
 * shares free, so that two processes that write at once stay within the capacity.
 */
const UNCOUNTED_SHARE = 1 / 16;

/** The format's version, the object's key, the range, when it was written, and its checksum. Other names are not ours. */
const ENTRY_NAME = /^longbow1-([\da-f]{32})-(\d{1,15})-(\d{1,15})-(\d{1,15})-([\da-f]{32})$/;

/** The parameters by which S3, Google, CloudFront and Azure sign a URL. They differ each time, and choose no object. */
const SIGNATURE = /^(x-(amz|goog)-.*|awsaccesskeyid|googleaccessid|signature|expires|policy|key-pair-id)$/i;
const AZURE_SIGNATURE = /^(sig|s[eiprstv]|sip|spr|srt|sk(oid|tid|[estv]))$/;

interface StoredRange {
  readonly name: string;
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly writtenAt: number;
  readonly checksum: string;
}

function parseEntryName(name: string): StoredRange | undefined {
  const [, key, start, end, writtenAt, checksum] = ENTRY_NAME.exec(name) ?? [];
  return key ? { name, key, start: +start, end: +end, writtenAt: +writtenAt, checksum } : undefined;
}

async function digest(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', bytes), 0, 16);
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** The rest of a query stays, since `?part=1` and `?part=2` may be two objects of one size and date. */
function withoutSignature(address: string): string {
  if (!/^https?:/i.test(address)) return address;
  const { origin, pathname, searchParams } = new URL(address);
  const isAzure = searchParams.has('sig') && searchParams.has('sv');
  const rest = [...searchParams].filter(([name]) => !SIGNATURE.test(name) && !(isAzure && AZURE_SIGNATURE.test(name)));
  return `${origin}${pathname}?${new URLSearchParams(rest)}`;
}

export class PersistentCache {
  readonly #options: StorageOptions;
  readonly #capacity: number;
  #entries!: EntryStore;
  /** Resolves to whether the entries could be listed. */
  readonly #isUsable: Promise<boolean>;
  #isWritable = true;
  #rangesByKey = new Map<string, Set<StoredRange>>();
  /** What may still be written before the entries are counted again. */
  #room = 0;
  #trimming: Promise<void> | undefined;

  constructor(options: StorageOptions) {
    const { name, bytes = DEFAULT_BYTES } = options.persistentCache as { name: string; bytes?: number };
    this.#options = options;
    this.#capacity = Math.min(bytes, Number.MAX_SAFE_INTEGER);
    this.#isUsable = this.#load(name);
  }

  /** Opens the object in its store, which checks access and tells the version. Its reads then go through the cache. */
  async open(store: Store, address: string, transfer: Transfer): Promise<OpenSource> {
    const source = await store.open(address, {
      signal: transfer.signal,
      tailBytes: transfer.tailBytes,
      countRequest: () => transfer.countRequest(),
      countBytes: (bytes) => transfer.countBytes(bytes),
      throughCache: (reader) => this.#wrap(address, reader),
    });
    return source.kind === 'ranges' && !source.memory ? { ...source, readInto: this.#wrap(address, source) } : source;
  }

  async #load(name: string): Promise<boolean> {
    try {
      this.#entries = await (platform.openEntryStore ?? cacheStorageEntries)(name);
      await this.#trim(this.#capacity);
      return true;
    } catch (error) {
      this.#stopWriting(error);
      return false;
    }
  }

  #wrap(address: string, reader: VersionReader): VersionReader['readInto'] {
    const { http, s3, gcs, azure, hf } = this.#options;
    // Without `checkVersion`, a response of another version would be kept as this one's.
    if (!versionTag(reader.identity) || http?.checkVersion === false) return reader.readInto;
    const services = [s3?.endpoint, gcs?.endpoint, azure?.endpoint, azure?.account, hf?.endpoint];
    const version = [withoutSignature(address), canList(address) && services, reader.identity];
    let keying: Promise<string> | undefined;
    return async (target, offset, transfer) => {
      if (!(await abortable(this.#isUsable, transfer.signal))) return reader.readInto(target, offset, transfer);
      keying ??= digest(new TextEncoder().encode(JSON.stringify(version)));
      const key = await keying;
      const [start, end] = await this.#fillEnds(key, target, offset);
      transfer.signal.throwIfAborted();
      if (start >= end) return;
      const lacking = target.subarray(start - offset, end - offset);
      await reader.readInto(lacking, start, transfer);
      // The read waits for its entry, so that a process may exit, or a page reload, as soon as it has its rows.
      await this.#keep(key, lacking, start).catch((error) => this.#stopWriting(error));
    };
  }

  /** Fills `target` from both ends as far as entries reach, and gives the range between, which is one request. */
  async #fillEnds(key: string, target: Uint8Array, offset: number): Promise<Range> {
    let [start, end] = [offset, offset + target.length];
    const ranges = this.#rangesOf(key);
    const holdsAnEnd = (range: StoredRange): boolean =>
      (range.start <= start && start < range.end) || (range.start < end && end <= range.end);
    while (start < end) {
      const range = [...ranges].find(holdsAnEnd);
      if (!range) break;
      const bytes = await this.#read(range);
      if (!bytes) {
        ranges.delete(range);
        continue;
      }
      const [from, to] = [Math.max(start, range.start), Math.min(end, range.end)];
      target.set(bytes.subarray(from - range.start, to - range.start), from - offset);
      if (from === start) start = to;
      else end = from;
    }
    return [start, end];
  }

  /** Undefined where the entry is gone or damaged. */
  async #read({ name, start, end, checksum }: StoredRange): Promise<Uint8Array | undefined> {
    const bytes = await this.#entries.read(name).catch(() => undefined);
    if (bytes?.length === end - start && (await digest(bytes)) === checksum) return bytes;
    await this.#entries.remove(name).catch((error) => this.#stopWriting(error));
    return undefined;
  }

  async #keep(key: string, fetched: Uint8Array, start: number): Promise<void> {
    if (!this.#isWritable || fetched.length > this.#trimmedBytes) return;
    const bytes = fetched.slice();
    const name = ['longbow1', key, start, start + bytes.length, Date.now(), await digest(bytes)].join('-');
    const range = parseEntryName(name) as StoredRange;
    await this.#entries.write(name, bytes);
    // A count that is under way may have missed this entry.
    while (this.#trimming) await this.#trimming;
    this.#rangesOf(key).add(range);
    this.#room -= this.#weightOf(range);
    if (this.#room >= 0) return;
    this.#trimming = this.#trim(this.#trimmedBytes).finally(() => (this.#trimming = undefined));
    await this.#trimming;
  }

  /** Lists the entries, those of other processes too, and removes the oldest until the rest weigh at most `most`. */
  async #trim(most: number): Promise<void> {
    const ranges = (await this.#entries.list()).flatMap((name) => parseEntryName(name) ?? []);
    const removed: string[] = [];
    let total = 0;
    this.#rangesByKey = new Map();
    for (const range of ranges.sort((a, b) => b.writtenAt - a.writtenAt)) {
      if (total + this.#weightOf(range) > most) removed.push(range.name);
      else {
        total += this.#weightOf(range);
        this.#rangesOf(range.key).add(range);
      }
    }
    const share = this.#capacity * UNCOUNTED_SHARE;
    this.#room = Math.min(share, this.#capacity - share - total);
    await Promise.all(removed.map((name) => this.#entries.remove(name))).catch((error) => this.#stopWriting(error));
  }

  get #trimmedBytes(): number {
    return this.#capacity * (1 - 2 * UNCOUNTED_SHARE);
  }

  /** A short entry counts for more than its length, so that there are never too many to list quickly. */
  #weightOf({ start, end }: StoredRange): number {
    return Math.max(end - start, this.#capacity / this.#entries.mostEntries);
  }

  #rangesOf(key: string): Set<StoredRange> {
    const ranges = this.#rangesByKey.get(key) ?? new Set();
    this.#rangesByKey.set(key, ranges);
    return ranges;
  }

  #stopWriting(error: unknown): void {
    if (!this.#isWritable) return;
    this.#isWritable = false;
    const reason = printable(String(Object(error).message ?? error));
    const message = `the persistent cache cannot be written, so what is fetched is not kept: ${reason}`;
    this.#options.onWarning?.({ code: 'CACHE_NOT_WRITTEN', message });
  }
}
