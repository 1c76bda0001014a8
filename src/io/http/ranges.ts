import { ArrowError } from '../../errors.js';
import { abortable } from '../../runtime/abort.js';
import { sourceChanged } from '../failures.js';
import type { Transfer } from '../source.js';
import type { Reply } from './reply.js';
import type { Resource } from './resource.js';
import { Fault } from './retry.js';
import { contentEncoding } from './transport.js';
import { contentLength, contentSpan, type Span, type Version } from './version.js';

/** The largest object that is kept in memory when its server stops honouring ranges. */
const LARGEST_KEPT = 64 * 2 ** 20;

/** How many bytes are compared to tell whether two ranges start alike. */
const SAMPLE_BYTES = 16;

export const rangeHeader = ({ start, end }: Span): string => `bytes=${start}-${end - 1}`;

/** A buffer that is filled from its start, by as many responses as it takes. */
export class Filling {
  readonly target: Uint8Array;
  readonly #offset: number;
  filled = 0;

  constructor(target: Uint8Array, offset: number) {
    this.target = target;
    this.#offset = offset;
  }

  get missing(): Span {
    return { start: this.#offset + this.filled, end: this.#offset + this.target.length };
  }

  /** Takes the body of a 206, if that is the missing range or its start. */
  async takeRange(reply: Reply): Promise<void> {
    const { missing } = this;
    // Across origins, Content-Range may be hidden; the length is then all there is to check.
    const span = reply.header('content-range') === undefined ? missing : contentSpan(reply);
    const length = span ? span.end - span.start : 0;
    if (span?.start !== missing.start || span.end > missing.end || (contentLength(reply) ?? length) !== length) {
      throw new Fault(`the server answered a request for ${rangeHeader(missing)} with other bytes`);
    }
    await this.take(reply, length);
  }

  /** Takes a body of `length` bytes. If it breaks off, what came is kept. */
  async take(reply: Reply, length: number): Promise<void> {
    const start = this.filled;
    for (let chunk = await reply.next(); chunk; chunk = await reply.next()) {
      if (this.filled + chunk.length > start + length) {
        this.filled = start;
        throw new Fault('the server sent more bytes than were asked for');
      }
      this.target.set(chunk, this.filled);
      this.filled += chunk.length;
    }
    if (this.filled < start + length) throw new Fault('the response ended early');
  }
}

/** Reads ranges of one version of an object. */
export class RangeReader {
  readonly #resource: Resource;
  readonly #version: Version & { size: number };
  /** The body of a 200 that answered a range, which then serves every read; undefined inside if it broke off. */
  #whole: Promise<Uint8Array | undefined> | undefined;

  constructor(resource: Resource, version: Version & { size: number }) {
    this.#resource = resource;
    this.#version = version;
  }

  /** Completes `filling`, resuming after a fault from the byte reached. `first` is a 206 that is already here. */
  async fill(filling: Filling, transfer: Transfer, first?: Reply): Promise<void> {
    const retrier = this.#resource.client.retrier(transfer);
    await retrier.run(async () => {
      while (filling.filled < filling.target.length) {
        const before = filling.filled;
        try {
          await (first ? filling.takeRange(first) : this.#fetchMissing(filling, transfer));
        } finally {
          first?.cancel();
          first = undefined;
          if (filling.filled > before) retrier.progressed();
        }
      }
    });
  }

  /**
   * Some servers label a range rightly, but send its bytes from the start of the object. The tail then starts as the head
   * does. So may an honest object that repeats itself, but only such a server gives the same bytes from offset 1.
   */
  async checkOffsets(head: Uint8Array, tail: Uint8Array, transfer: Transfer): Promise<void> {
    const sample = head.subarray(0, Math.min(SAMPLE_BYTES, this.#version.size - 1));
    const startsAlike = (bytes: Uint8Array): boolean => sample.every((byte, at) => byte === bytes[at]);
    if (!startsAlike(tail) || sample.every((byte) => byte === sample[0])) return;
    const shifted = new Filling(new Uint8Array(sample.length), 1);
    await this.fill(shifted, transfer);
    if (!startsAlike(shifted.target)) return;
    const fault = 'the server answers every range with bytes from the start of the object';
    throw new ArrowError('IO', `${fault}; mend or turn off its support for ranges, or download the file`);
  }

  async #fetchMissing(filling: Filling, transfer: Transfer): Promise<void> {
    const { missing } = filling;
    const whole = this.#whole && (await abortable(this.#whole, transfer.signal));
    if (whole) {
      filling.target.set(whole.subarray(missing.start, missing.end), filling.filled);
      filling.filled = filling.target.length;
      return;
    }
    const reply = await this.#resource.request({ range: rangeHeader(missing), tolerate: [412, 416] }, transfer);
    try {
      if (reply.status >= 400) throw sourceChanged();
      if (reply.status === 200) return await this.#keepWhole(reply);
      if (reply.status !== 206) throw new Fault(`the server answered a range with HTTP ${reply.status}`);
      if (contentEncoding(reply)) throw new Fault('the server answered with a range of an encoded body');
      this.#resource.client.checkVersion(this.#version, reply);
      await filling.takeRange(reply);
    } finally {
      reply.cancel();
    }
  }

  async #keepWhole(reply: Reply): Promise<void> {
    const { size } = this.#version;
    this.#resource.client.checkVersion(this.#version, reply);
    if (this.#whole) return;
    if (size > LARGEST_KEPT) throw new Fault('the server has stopped honouring ranges; download the file instead');
    const filling = new Filling(new Uint8Array(size), 0);
    const taken = filling.take(reply, size);
    this.#whole = taken.then(
      () => filling.target,
      () => {
        this.#whole = undefined;
        return undefined;
      },
    );
    await taken;
  }
}
