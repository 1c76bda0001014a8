import { onAbort } from '../../runtime/abort.js';
import { sourceChanged } from '../failures.js';
import type { SequenceSource, Transfer } from '../source.js';
import type { Reply } from './reply.js';
import type { Resource } from './resource.js';
import { Fault, type Retrier } from './retry.js';
import { inBrowser } from './transport.js';
import { identityOf, type Version, versionOf } from './version.js';

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

function checksum(sum: number, bytes: Uint8Array): number {
  for (let index = 0; index < bytes.length; index++) sum = Math.imul(sum ^ bytes[index], FNV_PRIME);
  return sum;
}

/** A whole object from a server that has no ranges. After a fault it starts again and skips what it has delivered. */
export class Download implements SequenceSource {
  readonly kind = 'sequence';
  readonly size: number | undefined;
  readonly identity: string;
  readonly #resource: Resource;
  readonly #version: Version;
  readonly #transfer: Transfer;
  readonly #retrier: Retrier;
  readonly #closing = new AbortController();
  readonly #stopListening: () => void;
  /** With no ETag to go by, a second body is trusted only if it starts with the bytes that were delivered. */
  readonly #summed: boolean;
  #reply: Reply | undefined;
  #delivered = 0;
  #deliveredSum = FNV_BASIS;
  #received = 0;
  #receivedSum = FNV_BASIS;

  /** `reply` is a 200 whose body is unread. */
  constructor(resource: Resource, reply: Reply, transfer: Transfer) {
    this.#resource = resource;
    this.#reply = reply;
    this.#version = versionOf(reply);
    this.#summed = this.#version.etag === undefined || !resource.client.checksVersion;
    this.size = this.#version.size;
    this.identity = identityOf(this.#version);
    this.#transfer = {
      signal: this.#closing.signal,
      countRequest: () => transfer.countRequest(),
      countBytes: (bytes) => transfer.countBytes(bytes),
    };
    this.#retrier = resource.client.retrier(this.#transfer);
    const abort = (): void => this.#closing.abort(transfer.signal.reason);
    this.#stopListening = onAbort(transfer.signal, abort);
    if (transfer.signal.aborted) abort();
  }

  next(): Promise<Uint8Array | undefined> {
    return this.#retrier.run(async () => {
      try {
        return await this.#advance(this.#reply ?? (await this.#restart()));
      } catch (error) {
        this.#reply?.cancel();
        this.#reply = undefined;
        throw error;
      }
    });
  }

  async close(): Promise<void> {
    this.#stopListening();
    this.#closing.abort();
    this.#reply?.cancel();
  }

  async #restart(): Promise<Reply> {
    const reply = await this.#resource.request({}, this.#transfer);
    this.#reply = reply;
    this.#received = 0;
    this.#receivedSum = FNV_BASIS;
    if (reply.status !== 200) throw new Fault(`the server answered HTTP ${reply.status} where 200 was expected`);
    this.#resource.client.checkVersion(this.#version, reply);
    return reply;
  }

  async #advance(reply: Reply): Promise<Uint8Array | undefined> {
    for (let chunk = await reply.next(); chunk; chunk = await reply.next()) {
      const repeated = Math.min(this.#delivered - this.#received, chunk.length);
      this.#received += chunk.length;
      if (this.#summed && repeated > 0) {
        this.#receivedSum = checksum(this.#receivedSum, chunk.subarray(0, repeated));
        if (this.#received >= this.#delivered && this.#receivedSum !== this.#deliveredSum) throw sourceChanged();
      }
      if (repeated === chunk.length) continue;
      const fresh = new Uint8Array(chunk.buffer, chunk.byteOffset + repeated, chunk.length - repeated);
      if (this.#summed) this.#deliveredSum = checksum(this.#deliveredSum, fresh);
      this.#delivered = this.#received;
      this.#retrier.progressed();
      return fresh;
    }
    // A browser checks the length itself, and may hide that the length is that of an encoded body.
    const expected = Math.max(this.#delivered, inBrowser() ? 0 : (this.size ?? 0));
    if (this.#received < expected) throw new Fault('the response ended early');
    return undefined;
  }
}
