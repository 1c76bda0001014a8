import type { Codec } from '../codecs/codec.js';
import { decompressHere } from '../codecs/load.js';
import { type Body, bodyOfBuffers, HeldBody } from '../decode/body.js';
import { bufferRange, wantedBuffers } from '../decode/buffers.js';
import { type Decompression, planDecompression } from '../decode/compression.js';
import type { Held } from '../decode/held.js';
import { platform } from '../platform.js';
import { Lease } from '../pool.js';
import type { Range } from '../ranges.js';
import type { NodeTree } from '../types/nodes.js';
import type { StoredBatch } from './batch-reader.js';
import type { Reading } from './body-loader.js';
import type { Buffers } from './recent-buffers.js';

/** The way of one choice of columns from stored bytes to buffers. */
interface Load {
  readonly fetched: Promise<void>;
  /** Once fetched, unless they are damaged. */
  plan?: Decompression;
  damage?: unknown;
  readonly storedLease: Lease;
  decompressed?: Promise<void>;
}

/** The buffers of one compressed batch. Each is fetched and decompressed once, however many pieces read it. */
export class CompressedBody {
  readonly lease: Lease;
  readonly body: Body;
  readonly #batch: StoredBatch;
  readonly #reading: Reading;
  readonly #buffers: Buffers;
  readonly #isKept: boolean;
  readonly #loads = new Map<NodeTree, Load>();

  /** With `isPage`, only some of its rows are wanted, and a later scan may well want the next. */
  constructor(batch: StoredBatch, reading: Reading, isPage: boolean) {
    this.#batch = batch;
    this.#reading = reading;
    this.#isKept = isPage && !!reading.recent;
    this.#buffers = reading.recent?.get(batch.bodyOffset) ?? [];
    // What is kept for later pages must not be reused meanwhile.
    this.lease = new Lease(this.#isKept ? undefined : reading.pool);
    this.body = bodyOfBuffers(this.#buffers);
  }

  /** The ranges of the object that these columns take, and that nobody has asked for yet. */
  rangesToFetch(tree: NodeTree): Range[] {
    const { header, bodyOffset } = this.#batch;
    return this.#loads.has(tree) ? [] : this.#lacking(tree).map((buffer) => bufferRange(header, bodyOffset, buffer));
  }

  /** Resolves once the stored bytes are there. `fetching` brings `rangesToFetch`, in the memory of `lease`. */
  receive(tree: NodeTree, fetching: Promise<Held>, lease: Lease): Promise<void> {
    const { header, bodyOffset } = this.#batch;
    const known = this.#loads.get(tree);
    if (known) return known.fetched;
    const wanted = this.#lacking(tree);
    const load: Load = {
      storedLease: lease.retain(),
      fetched: fetching.then((held) => {
        const stored = new HeldBody(header, bodyOffset, held);
        try {
          load.plan = planDecompression(header.codec as Codec, stored, wanted, this.#reading.context.limits);
        } catch (error) {
          load.damage = error;
        }
      }),
    };
    this.#loads.set(tree, load);
    return load.fetched;
  }

  /** The decompressed bytes of these columns, or of all so far. */
  bytesOf(tree?: NodeTree): number {
    const buffers = tree ? wantedBuffers(this.#batch.header, tree).map((i) => this.#buffers[i]) : this.#buffers;
    return buffers.reduce((sum, buffer) => sum + (buffer?.length ?? 0), 0);
  }

  /** What `decompress` would add to memory, as the stored bytes declare it. */
  bytesToDecompress(tree: NodeTree): number {
    return this.#loads.get(tree)?.plan?.size ?? 0;
  }

  decompress(tree: NodeTree): Promise<void> {
    const load = this.#loads.get(tree) as Load;
    load.decompressed ??= this.#decompress(load);
    return load.decompressed;
  }

  async #decompress(load: Load): Promise<void> {
    const { context, recent, run } = this.#reading;
    const { header, bodyOffset } = this.#batch;
    run.signal.throwIfAborted();
    if (!load.plan) throw load.damage;
    const { size, parts, finish } = load.plan;
    load.plan = undefined;
    let target = this.lease.borrow(size);
    if (parts.length > 0) {
      const decompress = platform.decompress ?? decompressHere;
      target = await decompress(header.codec as Codec, parts, target, !context.skipValidation);
    }
    Object.assign(this.#buffers, finish(this.lease.adopt(target)));
    load.storedLease.release();
    if (this.#isKept) recent?.set(bodyOffset, this.#buffers);
  }

  #lacking(tree: NodeTree): number[] {
    return wantedBuffers(this.#batch.header, tree).filter((buffer) => !this.#buffers[buffer]);
  }
}
