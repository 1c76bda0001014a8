import type { Codec } from '../../codecs/codec.js';
import { decompressHere } from '../../codecs/load.js';
import { countSpanned, reachOf, type Spans } from '../../columns/spans.js';
import { type Body, HeldBody } from '../../decode/body.js';
import { bodyOfBuffers, bufferRange, wantedBuffers } from '../../decode/buffers.js';
import { type Decompression, planDecompression } from '../../decode/compression.js';
import type { ExtentSet } from '../../decode/held.js';
import { platform } from '../../platform.js';
import type { Range } from '../../ranges.js';
import { Lease } from '../../runtime/memory.js';
import { ignore } from '../../runtime/run.js';
import type { NodeTree } from '../../types/nodes.js';
import type { StoredBatch } from './batch-reader.js';
import { choosesParts } from './partial/choice.js';
import { PartialBody, type PartialRound } from './partial/partial-body.js';
import { storedBuffersOf } from './partial/stored-buffers.js';
import type { ReadContext } from './read-context.js';
import { type BatchBuffers, bytesOfParts } from './recent-buffers.js';

/** The progress of fetching and then decompressing the buffers of one set of columns. */
interface ColumnsLoad {
  readonly fetched: Promise<void>;
  /**
   * How to decompress the stored bytes. It is set once they are fetched; if they are damaged, `damage` is set instead.
   */
  plan?: Decompression;
  stored?: Body;
  damage?: unknown;
  readonly storedLease: Lease;
  decompressed?: Promise<void>;
}

/** The buffers of one compressed batch. Each is fetched and decompressed once, however many pieces read it. */
export class CompressedBody {
  readonly lease: Lease;
  readonly #batch: StoredBatch;
  readonly #reading: ReadContext;
  readonly #buffers: BatchBuffers;
  /** What the handle's scans share of this batch. For a page it is `#buffers` itself. */
  readonly #cached: BatchBuffers | undefined;
  readonly #isKept: boolean;
  readonly #loads = new Map<NodeTree, ColumnsLoad>();
  /**
   * For each set of columns, the row up to which pieces are read from parts of buffers. It is 0 where buffers are read
   * whole.
   */
  readonly #partsEnd = new Map<NodeTree, number>();
  #partial: PartialBody | undefined;

  /**
   * `isPage` says that only some of the batch's rows are wanted. A handle then caches the buffers, for a scan of the
   * next rows.
   */
  constructor(batch: StoredBatch, reading: ReadContext, isPage: boolean) {
    this.#batch = batch;
    this.#reading = reading;
    this.#isKept = isPage && !!reading.recent;
    const cached = reading.recent?.get(batch.bodyOffset);
    const { wholes = [], parts = [] } = cached ?? {};
    this.#buffers = (this.#isKept && cached) || { wholes: wholes.slice(), parts: parts.slice() };
    this.#cached = this.#isKept ? this.#buffers : cached;
    this.keep();
    // Buffers that go into the cache must not come from the pool, which would hand their memory to another batch.
    this.lease = new Lease(this.#isKept ? undefined : reading.pool);
  }

  /** The bytes of memory that this body holds. */
  get bytes(): number {
    return this.lease.bytes + bytesOfParts(this.#buffers);
  }

  /**
   * Starts to fetch only parts of the buffers, if that costs less than whole ones, and otherwise gives undefined. The
   * first piece of the batch decides. Without an index a part is a prefix, and prefixes serve only the rows up to the
   * end of that piece, because each longer prefix would have to be decompressed from the start again.
   */
  fetchParts(
    spans: Spans,
    tree: NodeTree,
    loaded: ExtentSet | undefined,
    mayChoose: boolean,
  ): Promise<void> | undefined {
    const { header, frames } = this.#batch;
    const end = spans[spans.length - 1];
    if (!this.#partsEnd.has(tree)) {
      const inParts = mayChoose && this.#choosesParts(spans, tree, !!loaded);
      this.#partsEnd.set(tree, !inParts ? 0 : frames ? header.numRows : end);
    }
    if (!this.#readsParts(spans, tree)) return undefined;
    this.#partial ??= new PartialBody(this.#batch, this.#reading, this.#buffers, loaded);
    return this.#partial.prepare(
      storedBuffersOf(this.#batch, tree),
      (this.#partsEnd.get(tree) as number) / header.numRows,
    );
  }

  /** The body for one round of decoding these rows. */
  round(spans: Spans, tree: NodeTree): Body & Partial<PartialRound> {
    return this.#readsParts(spans, tree) ? (this.#partial as PartialBody).round() : bodyOfBuffers(this.#buffers.wholes);
  }

  /** Puts the buffers in the handle's cache, at their present size, where this is a page. */
  keep(): void {
    if (this.#isKept) this.#reading.recent?.set(this.#batch.bodyOffset, this.#buffers, this.heldBytes);
  }

  /** Whether other scans read the same memory for these columns, so that a caller, who may write to it, needs a copy. */
  isShared(tree: NodeTree): boolean {
    const cached = this.#cached;
    return !!cached && wantedBuffers(this.#batch.header, tree).some((at) => cached.wholes[at] || cached.parts[at]);
  }

  /** The byte ranges of these columns' buffers, leaving out those that are decompressed or being fetched already. */
  rangesToFetch(tree: NodeTree): Range[] {
    const { header, bodyOffset } = this.#batch;
    return this.#loads.has(tree) ? [] : this.#lacking(tree).map((buffer) => bufferRange(header, bodyOffset, buffer));
  }

  /** Resolves once the stored bytes are there. `fetching` brings `rangesToFetch`, in the memory of `lease`. */
  receive(tree: NodeTree, fetching: Promise<ExtentSet>, lease: Lease): Promise<void> {
    const { header, bodyOffset } = this.#batch;
    const known = this.#loads.get(tree);
    if (known) return known.fetched;
    const wanted = this.#lacking(tree);
    const load: ColumnsLoad = {
      storedLease: lease.retain(),
      fetched: fetching.then((held) => {
        load.stored = new HeldBody(header, bodyOffset, held);
        try {
          load.plan = planDecompression(header.codec as Codec, load.stored, wanted, this.#reading.context.limits);
        } catch (error) {
          load.damage = error;
        }
      }),
    };
    this.#loads.set(tree, load);
    return load.fetched;
  }

  /** The bytes of all the whole and partial buffers of the batch that are in memory. */
  get heldBytes(): number {
    return this.#buffers.wholes.reduce((sum, buffer) => sum + (buffer?.length ?? 0), bytesOfParts(this.#buffers));
  }

  /** The length of these columns, decompressed. */
  sizeOf(tree: NodeTree): number {
    const partial = this.#partial;
    const sizes = partial
      ? storedBuffersOf(this.#batch, tree).map((buffer) => partial.sizeOf(buffer))
      : wantedBuffers(this.#batch.header, tree).map((buffer) => this.#buffers.wholes[buffer]?.length ?? 0);
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  /** About what reading these rows would add to memory, as the stored bytes declare it. */
  bytesToDecompress(spans: Spans, tree: NodeTree): number {
    if (!this.#readsParts(spans, tree)) return this.#loads.get(tree)?.plan?.size ?? 0;
    const { header, frames } = this.#batch;
    return (this.sizeOf(tree) * (frames ? reachOf(spans) : spans[spans.length - 1])) / header.numRows;
  }

  /** Decompresses whole buffers. Partial ones are decompressed later, as the decoder asks for their bytes. */
  decompress(spans: Spans, tree: NodeTree): Promise<void> | undefined {
    if (this.#readsParts(spans, tree)) return undefined;
    const load = this.#loads.get(tree) as ColumnsLoad;
    load.decompressed ??= this.#decompress(load, tree);
    return load.decompressed;
  }

  async #decompress(load: ColumnsLoad, tree: NodeTree): Promise<void> {
    const buffers = this.#buffers;
    while (this.#isKept && buffers.decompressing) await buffers.decompressing;
    this.#reading.run.signal.throwIfAborted();
    if (!load.plan) throw load.damage;
    const { plan, stored } = load;
    const planRest = (): Decompression =>
      planDecompression(
        this.#batch.header.codec as Codec,
        stored as Body,
        this.#lacking(tree),
        this.#reading.context.limits,
      );
    load.plan = load.stored = undefined;
    // Another scan of the same page may have decompressed some of the buffers since they were fetched.
    const decompressing = this.#carryOut(this.#isKept ? planRest() : plan, planRest);
    buffers.decompressing = decompressing.catch(ignore).then(() => (buffers.decompressing = undefined));
    await decompressing;
    load.storedLease.release();
  }

  async #carryOut(plan: Decompression, planRest: () => Decompression): Promise<void> {
    const codec = this.#batch.header.codec as Codec;
    const natively = (plan.parts.length > 0 && (await platform.decompressNatively?.(codec, plan.parts))) || [];
    for (const [i, contents] of natively.entries()) {
      if (contents) this.#buffers.wholes[plan.parts[i].buffer] = contents;
      this.lease.bytes += contents?.length ?? 0;
    }
    const { size, parts, finish } = natively.length > 0 ? planRest() : plan;
    let target = this.lease.borrow(size);
    if (parts.length > 0) {
      const decompress = platform.decompress ?? decompressHere;
      target = await decompress(codec, parts, target, !this.#reading.context.skipValidation);
    }
    Object.assign(this.#buffers.wholes, finish(this.lease.adopt(target)));
  }

  #readsParts(spans: Spans, tree: NodeTree): boolean {
    const end = this.#partsEnd.get(tree) ?? 0;
    return end > 0 && spans[spans.length - 1] <= end;
  }

  #choosesParts(spans: Spans, tree: NodeTree, isLoaded: boolean): boolean {
    const { wholes, parts } = this.#buffers;
    if (countSpanned(spans) === this.#batch.header.numRows) return false;
    const buffers = storedBuffersOf(this.#batch, tree).filter(({ number }) => !wholes[number]);
    // Where an earlier page left partial buffers in the cache, extending them costs less than starting again.
    if (buffers.some(({ number }) => parts[number])) return true;
    const isInMemory = isLoaded || !!this.#reading.reader.fetcher?.source.memory;
    return choosesParts(this.#batch, spans, buffers, this.#reading, isInMemory);
  }

  #lacking(tree: NodeTree): number[] {
    return wantedBuffers(this.#batch.header, tree).filter((buffer) => !this.#buffers.wholes[buffer]);
  }
}
