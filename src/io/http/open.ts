// Finds out, in as few requests as the server allows, how large an object is and whether it can be read in ranges.
import { NETWORK_COST, TAIL_BYTES } from '../costs.js';
import { openMemory } from '../ranges.js';
import type { OpenSource, RangeSource, Transfer } from '../source.js';
import { Download } from './download.js';
import { Filling, RangeReader, rangeHeader } from './ranges.js';
import type { Reply } from './reply.js';
import type { Ask, Resource } from './resource.js';
import { Fault } from './retry.js';
import { contentEncoding, inBrowser } from './transport.js';
import { contentLength, contentSpan, identityOf, type Version, versionOf } from './version.js';

/** From this size on, a server that ignored a suffix range is tried with a plain one, though it advertises none. */
const WORTH_A_SECOND_TRY = 8 * 2 ** 20;

/** After this many faults, the suffix range itself may be what the server fails on. */
const SUFFIX_TRIES = 4;

/** After this many, a page does without ranges. */
const UNEXPLAINED_FAILURES = 3;

/** The ways in which servers refuse a form of range. */
const RANGE_REFUSALS = [400, 416, 501];

export function openResource(resource: Resource, transfer: Transfer): Promise<OpenSource> {
  return new Opening(resource, transfer).run();
}

const tailSpan = (size: number, tailBytes: number) => ({ start: Math.max(0, size - tailBytes), end: size });

class Opening {
  readonly #resource: Resource;
  readonly #transfer: Transfer;
  readonly #tailBytes: number;
  /** The replies of the current try that are still this class's to cancel. */
  readonly #replies = new Set<Reply>();
  #suffixTriesLeft: number;
  #unexplainedFailures = 0;

  constructor(resource: Resource, transfer: Transfer) {
    this.#resource = resource;
    this.#transfer = transfer;
    this.#tailBytes = transfer.tailBytes ?? TAIL_BYTES;
    // In a page a suffix range needs a preflight, which many servers fail.
    this.#suffixTriesLeft = inBrowser() || resource.target.ignoresSuffixRanges ? 0 : SUFFIX_TRIES;
  }

  run(): Promise<OpenSource> {
    return this.#resource.client.retrier(this.#transfer).run(async () => {
      try {
        return (await this.#bySuffix()) || (await this.#byFirstByte()) || (await this.#byDownload());
      } finally {
        for (const reply of this.#replies) reply.cancel();
        this.#replies.clear();
      }
    });
  }

  async #bySuffix(): Promise<OpenSource | undefined> {
    if (this.#suffixTriesLeft-- <= 0) return undefined;
    const reply = await this.#request({ range: `bytes=-${this.#tailBytes}`, tolerate: RANGE_REFUSALS }).catch(
      (error) => {
        // Azurite answers a suffix range with `Content-Length: NaN`.
        if (!(error instanceof Fault && error.details.garbled)) throw error;
      },
    );
    if (!reply) return undefined;
    if (reply.status === 200) return this.#afterIgnoredSuffix(reply);
    if (reply.status === 206 && contentEncoding(reply)) return this.#byDownload();
    const version = versionOf(reply);
    const { size } = version;
    // A 416 may state the size, but not the ETag that reads are to be checked against.
    if (size === 0 || (size && reply.status === 206)) return this.#ranges({ ...version, size }, reply);
    reply.cancel();
    return undefined;
  }

  /** The whole object is on its way. It waits while a plain range is tried, as Azure for one has those. */
  async #afterIgnoredSuffix(whole: Reply): Promise<OpenSource> {
    const version = versionOf(whole);
    const { size } = version;
    const advertised = whole.header('accept-ranges') ?? (whole.header('x-ms-blob-type') && 'bytes');
    const mayHaveRanges = advertised ? advertised === 'bytes' : (size ?? 0) >= WORTH_A_SECOND_TRY;
    if (!mayHaveRanges || contentEncoding(whole) || (size ?? Infinity) <= TAIL_BYTES) return this.#whole(whole);

    const range = size === undefined ? 'bytes=0-0' : rangeHeader(tailSpan(size, this.#tailBytes));
    const part = await this.#request({ range, tolerate: RANGE_REFUSALS });
    const known = size ?? versionOf(part).size;
    if (part.status !== 206 || contentEncoding(part) || known === undefined) return this.#whole(whole);
    whole.cancel();
    this.#resource.client.checkVersion(version, part);
    return this.#ranges({ ...version, size: known }, part);
  }

  async #byFirstByte(): Promise<OpenSource | undefined> {
    const reply = await this.#firstByte();
    if (!reply) return undefined;
    if (reply.status === 200) return this.#whole(reply);
    const version = versionOf(reply);
    if (version.size === 0) return this.#ranges({ ...version, size: 0 });
    if (reply.status !== 206 || contentEncoding(reply)) return undefined;
    const size = version.size ?? (await this.#sizeFrom('HEAD', version)) ?? (await this.#sizeFrom('GET', version));
    return size === undefined ? undefined : this.#ranges({ ...version, size });
  }

  /** Undefined where a page keeps failing to get it: browsers fail a range that is encoded, and do not say why. */
  async #firstByte(): Promise<Reply | undefined> {
    let reply: Reply | undefined;
    try {
      reply = await this.#request({ range: 'bytes=0-0', tolerate: RANGE_REFUSALS });
      // Some servers answer 206 for an empty object too.
      const holdsByte = reply.status === 206 && !contentEncoding(reply) && versionOf(reply).size !== 0;
      if (holdsByte) await new Filling(new Uint8Array(1), 0).takeRange(reply);
      return reply;
    } catch (error) {
      const unexplained = error instanceof Fault && (reply || error.details.cause instanceof TypeError);
      if (inBrowser() && unexplained && ++this.#unexplainedFailures >= UNEXPLAINED_FAILURES) return undefined;
      throw error;
    }
  }

  /** Content-Length is never hidden. The range keeps a browser from asking for an encoded body. */
  async #sizeFrom(method: Ask['method'], version: Version): Promise<number | undefined> {
    try {
      const reply = await this.#request({ method, range: 'bytes=0-' });
      if (method === 'HEAD') await reply.next();
      reply.cancel();
      this.#resource.client.checkVersion(version, reply);
      // The object has a first byte, so a length of 0 is that of the answer to HEAD itself.
      return contentLength(reply) || undefined;
    } catch (error) {
      // A presigned URL refuses HEAD. If something else is wrong, the GET will meet it too.
      if (method === 'HEAD' && !this.#transfer.signal.aborted) return undefined;
      throw error;
    }
  }

  async #byDownload(): Promise<OpenSource> {
    for (const reply of this.#replies) reply.cancel();
    const reply = await this.#request({});
    if (reply.status === 204) return this.#ranges({ ...versionOf(reply), size: 0 });
    if (reply.status !== 200) throw new Fault(`the server answered HTTP ${reply.status} where 200 was expected`);
    return this.#whole(reply);
  }

  async #whole(reply: Reply): Promise<OpenSource> {
    const version = versionOf(reply);
    // A page may be shown the length of an encoded body and not its encoding.
    if (version.size !== undefined && version.size <= TAIL_BYTES && !inBrowser()) {
      const filling = new Filling(new Uint8Array(version.size), 0);
      await filling.take(reply, version.size);
      return { ...openMemory(filling.target), identity: identityOf(version), cost: NETWORK_COST };
    }
    this.#replies.delete(reply);
    return new Download(this.#resource, reply, this.#transfer);
  }

  /** Reads the tail, from `reply` as far as that holds it. */
  async #ranges(version: Version & { size: number }, reply?: Reply): Promise<RangeSource> {
    const { start, end } = tailSpan(version.size, this.#tailBytes);
    const tail = new Filling(new Uint8Array(end - start), start);
    const holdsTail = reply?.status === 206 && contentSpan(reply)?.start === start;
    if (!holdsTail) reply?.cancel();
    const reader = new RangeReader(this.#resource, version);
    const identity = identityOf(version);
    const readInto: RangeSource['readInto'] = (target, at, transfer) => reader.fill(new Filling(target, at), transfer);
    if (holdsTail) await reader.fill(tail, this.#transfer, reply);
    else await (this.#transfer.throughCache?.({ identity, readInto }) ?? readInto)(tail.target, start, this.#transfer);
    return {
      kind: 'ranges',
      size: version.size,
      identity,
      cost: NETWORK_COST,
      tail: tail.target,
      async readInto(target, offset, transfer) {
        await readInto(target, offset, transfer);
        if (offset === 0 && start > 0) await reader.checkOffsets(target, tail.target, transfer);
      },
      async close() {},
    };
  }

  async #request(ask: Ask): Promise<Reply> {
    const reply = await this.#resource.request(ask, this.#transfer);
    this.#replies.add(reply);
    return reply;
  }
}
