import type { ColumnData } from '../../columns/data.js';
import { countSpanned } from '../../columns/spans.js';
import { HeldBody, measure } from '../../decode/body.js';
import { type Dictionaries, decodeColumns } from '../../decode/columns.js';
import { ExtentSet } from '../../decode/held.js';
import { errorAt } from '../../errors.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { Range } from '../../ranges.js';
import { loaded } from '../../runtime/loaded.js';
import { Lease } from '../../runtime/memory.js';
import { ignore } from '../../runtime/run.js';
import type { NodeTree } from '../../types/nodes.js';
import type { DictionarySource, GroupBodies, StoredBatch } from './batch-reader.js';
import type { CompressedBody } from './compressed-body.js';
import type { Piece } from './piece.js';
import type { ReadContext } from './read-context.js';
import type { DecodedWindow, RowWindow } from './row-windows.js';
import type { FetchedData, SharedBuffers } from './shared-buffers.js';

export interface DecodedPiece {
  readonly piece: Piece;
  readonly columns: ColumnData[];
  /** Keeps the memory that the columns view from being reused. It is empty where the columns are copies. */
  readonly lease: Lease;
}

/** The pieces that come before the first damaged one, and its error. A scan yields those rows before it fails. */
export interface UntilDamage<T> {
  readonly pieces: readonly T[];
  readonly failure?: unknown;
}

interface ReadMode {
  /**
   * The caller only inspects the columns, as a filter does, so they need not be copied out of larger or shared memory.
   */
  readonly passing?: boolean;
  /** Dictionaries to decode with, in place of those that came with the group of batches. */
  readonly dictionaries?: DictionarySource;
}

/** Rows that would keep more than this many times their own size in memory are copied out of it. */
const MOST_PINNED = 3;
/** A copy that would free fewer bytes than this is not made, since a batch's own objects take about as much. */
const LEAST_PINNED_BYTES = 2 ** 13;

/** The modules that decode and copy only some rows of a batch. They load on first use, because a plain scan needs neither. */
let windowing: typeof import('./row-windows.js') | undefined;
let copying: typeof import('./copy-rows.js') | undefined;

/** Whether the wanted rows are just those of one window, and so need no copy. */
const isOneWindow = (windows: readonly RowWindow[]): boolean =>
  windows.length === 1 && countSpanned(windows[0].spans) === windows[0].rows[1] - windows[0].rows[0];

const isWholeBatch = ({ batch, spans }: Piece): boolean => spans[0] === 0 && spans[1] === batch.header.numRows;
const pins = (held: number, used: number): boolean => held > MOST_PINNED * used + LEAST_PINNED_BYTES;
const shareOf = ({ batch, spans }: Piece): number => countSpanned(spans) / (batch.header.numRows || 1);
const storedBytesOf = (piece: Piece, tree: NodeTree): number =>
  shareOf(piece) * measure(piece.batch.header, tree).total;

export const isCompressed = (pieces: readonly Piece[]): boolean => pieces.some(({ batch }) => batch.header.codec);

/**
 * Fetches, decompresses and decodes pieces of one group of batches. A later `read` reuses the bytes of an earlier one.
 */
export class BodyLoader {
  readonly #reading: ReadContext;
  readonly #bodies: GroupBodies;
  readonly #held: ExtentSet;
  readonly #lease: Lease;
  readonly #compressed = new Map<StoredBatch, CompressedBody>();
  readonly #wholes: FetchedData[] = [];

  constructor(reading: ReadContext, bodies: GroupBodies) {
    this.#reading = reading;
    this.#bodies = bodies;
    this.#held = bodies.loaded?.held ?? new ExtentSet();
    this.#lease = bodies.loaded?.lease ?? new Lease(reading.pool);
  }

  /** Whether the bodies came whole with their headers, so that nothing is left to fetch. */
  get isLoaded(): boolean {
    return !!this.#bodies.loaded;
  }

  /** The bytes of memory that this loader holds, fetched or decompressed. */
  get bytes(): number {
    return [...this.#compressed.values()].reduce((sum, { bytes }) => sum + bytes, this.#lease.bytes);
  }

  /** Fetches the stored bytes of the compressed pieces. Only after that does `bytesToDecompress` know their size. */
  async fetchCompressed(pieces: readonly Piece[], tree: NodeTree): Promise<void> {
    const { fetchCompressed } = await loaded(import('./fetch-compressed.js'));
    await fetchCompressed(pieces, tree, this.#compressed, this.#reading, this.#bodies.loaded?.held);
  }

  bytesToDecompress({ batch, spans }: Piece, tree: NodeTree): number {
    return this.#compressed.get(batch)?.bytesToDecompress(spans, tree) ?? 0;
  }

  /**
   * Decodes the columns of each piece. Rows that would keep much more memory alive than their own are copied out of it.
   */
  async read(
    pieces: readonly Piece[],
    tree: NodeTree,
    { passing, dictionaries = this.#bodies.dictionaries }: ReadMode = {},
  ): Promise<UntilDamage<DecodedPiece>> {
    const { run, pace } = this.#reading;
    const loading = dictionaries.load(tree, run);
    Promise.resolve(loading).catch(ignore);
    const sound = isCompressed(pieces) ? await this.#decompress(pieces, tree) : undefined;
    const decoded = await this.#decode(sound?.pieces ?? pieces, tree, loading);
    const failure = decoded.failure ?? sound?.failure;
    if (sound) for (const { batch } of pieces.slice(0, decoded.pieces.length)) this.#compressed.get(batch)?.keep();
    const copies = this.#needCopies(pieces, decoded.pieces, tree, !!passing);
    if (!copies.includes(true))
      return { pieces: decoded.pieces.map((all, i) => this.#viewOf(pieces[i], all)), failure };

    copying ??= await loaded(import('./copy-rows.js'));
    const results: DecodedPiece[] = [];
    for (const [i, windows] of decoded.pieces.entries()) {
      const piece = pieces[i];
      try {
        if (copies[i])
          results.push({ piece, columns: await copying.copyRows(tree, windows, pace), lease: new Lease() });
      } catch (error) {
        // Copying validates the values, and so may find damage. If the copy was optional, the rows are left as a view,
        // and the damage is reported when they are used.
        if (!isOneWindow(windows)) return { pieces: results, failure: errorAt(piece.batch.place, error) };
      }
      results[i] ??= this.#viewOf(piece, windows);
    }
    return { pieces: results, failure };
  }

  /** For each decoded piece: whether its rows are scattered, lie in a handle's cache, or would pin much more memory than their own. */
  #needCopies(
    pieces: readonly Piece[],
    decoded: readonly DecodedWindow[][],
    tree: NodeTree,
    passing: boolean,
  ): boolean[] {
    const pinsHeld =
      !passing &&
      pins(
        this.#lease.bytes,
        pieces.reduce((sum, piece) => sum + storedBytesOf(piece, tree), 0),
      );
    return decoded.map((windows, i) => {
      if (!isOneWindow(windows)) return true;
      const body = this.#compressed.get(pieces[i].batch);
      if (!body) return pinsHeld;
      return !passing && (body.isShared(tree) || pins(body.heldBytes, shareOf(pieces[i]) * body.sizeOf(tree)));
    });
  }

  #viewOf(piece: Piece, windows: readonly DecodedWindow[]): DecodedPiece {
    const lease = this.#compressed.get(piece.batch)?.lease ?? this.#lease;
    return { piece, columns: windows[0].columns, lease: lease.retain() };
  }

  /**
   * A second loader for some of the pieces. It shares the bytes fetched so far, and what it fetches later is released
   * separately.
   */
  fork(pieces: readonly Piece[]): BodyLoader {
    const fork = new BodyLoader(this.#reading, this.#bodies);
    if (this.isLoaded) this.#lease.retain();
    else {
      fork.#held.include(this.#held);
      fork.#lease.adopt(this.#lease.retain());
    }
    for (const { batch } of pieces) {
      const body = this.#compressed.get(batch);
      body?.lease.retain();
      if (body) fork.#compressed.set(batch, body);
    }
    return fork;
  }

  release(): void {
    this.#lease.release();
    for (const { lease } of this.#compressed.values()) lease.release();
    this.#compressed.clear();
  }

  async #decompress(pieces: readonly Piece[], tree: NodeTree): Promise<UntilDamage<Piece>> {
    await this.fetchCompressed(pieces, tree);
    const outcomes = await Promise.allSettled(
      pieces.map(({ batch, spans }) => this.#compressed.get(batch)?.decompress(spans, tree)),
    );
    return untilDamage(pieces, (piece, i) => {
      if (outcomes[i].status === 'rejected') throw outcomes[i].reason;
      return piece;
    });
  }

  /**
   * Decodes in rounds. The decoder notes each range of bytes that it lacks, those are fetched, and it runs again: a
   * page of strings takes one round for its offsets, and another for its text unless that was guessed.
   */
  async #decode(
    pieces: readonly Piece[],
    tree: NodeTree,
    loading: Dictionaries | Promise<Dictionaries>,
  ): Promise<UntilDamage<DecodedWindow[]>> {
    const { reader, context: settings, pace } = this.#reading;
    const { bigEndian } = reader.stored;
    let dictionaries: Dictionaries | undefined;
    Promise.resolve(loading).then((all) => (dictionaries = all), ignore);
    // A first round without the dictionaries serves only to find bytes to fetch, so it is skipped where the bytes are
    // here.
    if (this.isLoaded || pieces.some(({ batch }) => batch.header.codec && !batch.frames)) dictionaries = await loading;
    if (!pieces.every(isWholeBatch)) windowing ??= await loaded(import('./row-windows.js'));
    const windows = pieces.map(
      ({ batch: { header }, spans, cover }): RowWindow[] =>
        windowing?.chooseWindows(header, spans, cover, tree, reader.cost) ?? [{ rows: [0, header.numRows], spans }],
    );
    const shared = pieces[0]?.shared;
    for (let failure: unknown; ; ) {
      for (let pause = pace?.(); pause; pause = pace?.()) await pause;
      if (shared && shared.wholes.length > this.#wholes.length) await this.#takeWholes(shared);
      const needs: Range[][] = [];
      const fetches: Promise<void>[] = [];
      const round = untilDamage(pieces, ({ batch, spans }, i) => {
        const { header } = batch;
        const held = new HeldBody(header, batch.bodyOffset, this.#held);
        const compressed = this.#compressed.get(batch)?.round(spans, tree);
        const decoding = {
          header,
          body: compressed ?? held,
          bigEndian,
          dictionaries,
          settings,
          windows: windowing?.windows,
        };
        const decoded = windows[i].map(({ rows, spans }) => ({
          rows,
          spans,
          columns: decodeColumns(tree, rows, decoding),
        }));
        // The pieces of a large batch are read ahead of each other, so their trips cost no time.
        if (!shared) windowing?.askAhead(batch, windows[i], tree, decoding.body, reader.cost);
        if (held.missing.length > 0) needs.push(held.missing);
        const fetching = compressed?.fetchLacking?.();
        if (fetching) fetches.push(fetching);
        return decoded;
      });
      failure = round.failure ?? failure;
      if (needs.length > 0) fetches.push(this.#fetch(needs.flat(), shared));
      if (fetches.length === 0 && dictionaries) return { pieces: round.pieces, failure };
      if (fetches.length > 0) await Promise.all(fetches);
      else dictionaries = await loading;
      pieces = pieces.slice(0, round.pieces.length);
    }
  }

  async #fetch(ranges: readonly Range[], shared: SharedBuffers | undefined): Promise<void> {
    const { reader, run } = this.#reading;
    const [extents] = await Promise.all([
      (reader.fetcher as Fetcher).fetch(
        shared?.divide(ranges) ?? ranges,
        this.#lease,
        run,
        reader.cost.shortReads?.gap,
      ),
      shared && this.#takeWholes(shared),
    ]);
    this.#held.add(extents);
  }

  async #takeWholes({ wholes }: SharedBuffers): Promise<void> {
    for (const whole of await Promise.all(wholes)) {
      if (this.#wholes.includes(whole)) continue;
      this.#wholes.push(whole);
      this.#held.include(whole.held);
      this.#lease.adopt(whole.lease.retain());
    }
  }
}

function untilDamage<T>(pieces: readonly Piece[], work: (piece: Piece, i: number) => T): UntilDamage<T> {
  const results: T[] = [];
  try {
    for (let i = 0; i < pieces.length; i++) results.push(work(pieces[i], i));
    return { pieces: results };
  } catch (error) {
    return { pieces: results, failure: errorAt(pieces[results.length].batch.place, error) };
  }
}
