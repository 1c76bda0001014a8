import type { Context } from '../api/options.js';
import type { Run } from '../async/run.js';
import { decompressHere } from '../codecs/load.js';
import type { ColumnData } from '../columns/data.js';
import { countSpanned, type Spans } from '../columns/spans.js';
import { gather } from '../compute/gather.js';
import { bodyOfBuffers, heldBody } from '../decode/body.js';
import { measure, wantedBuffers } from '../decode/buffers.js';
import { type Dictionaries, decodeColumns } from '../decode/columns.js';
import { planDecompression } from '../decode/compression.js';
import { Held } from '../decode/held.js';
import { errorAt, quote } from '../errors.js';
import type { DictionaryHeader } from '../format/batch-header.js';
import { platform } from '../platform.js';
import { Lease, type Pool } from '../pool.js';
import type { Range } from '../ranges.js';
import type { NodeTree } from '../types/nodes.js';
import type { Contents, StoredBatch, Stretch } from './batch-reader.js';
import type { Fetcher } from './fetcher.js';
import type { Buffers, RecentBuffers } from './recent-buffers.js';
import { type Window, windowsOver } from './row-windows.js';

/** Some rows of one batch. */
export interface Piece {
  readonly batch: StoredBatch;
  readonly spans: Spans;
}

export interface Reading {
  readonly contents: Pick<Contents, 'stored' | 'cost' | 'fetcher' | 'recent'>;
  readonly context: Context;
  readonly run: Run;
  /** Absent for dictionaries, whose memory is never reused. */
  readonly pool?: Pool;
}

/** Fetches, decompresses and decodes pieces of a stretch. What one `read` has brought, the next need not fetch. */
export class Bodies {
  /** Damage that a `read` met. It then returned the pieces before the damaged one, so that errors come in order. */
  failure: unknown;
  readonly #reading: Reading;
  readonly #stretch: Omit<Stretch, 'batches'>;
  readonly #held: Held;
  readonly #lease: Lease;
  readonly #decompressed = new Map<StoredBatch, { buffers: Buffers; lease: Lease; recent?: RecentBuffers }>();

  constructor(reading: Reading, stretch: Omit<Stretch, 'batches'>) {
    this.#reading = reading;
    this.#stretch = stretch;
    this.#held = stretch.loaded?.held ?? new Held();
    this.#lease = stretch.loaded?.lease ?? new Lease(reading.pool);
  }

  /** The columns of each piece. */
  async read(wanted: readonly Piece[], tree: NodeTree): Promise<ColumnData[][]> {
    const { contents, context: settings } = this.#reading;
    const { bigEndian } = contents.stored;
    const pieces = wanted.some(({ batch }) => batch.header.codec) ? await this.#decompress(wanted, tree) : wanted;
    const windows = pieces.map(({ batch: { header }, spans }) => {
      // Rows are decoded together where even the widest buffer would be read across the gap between them.
      const gap = spans.length > 2 ? (contents.cost.gap * header.numRows) / (measure(header, tree).largest + 1) : 0;
      return windowsOver(spans, gap, header.numRows);
    });
    let dictionaries: Dictionaries | undefined = this.#stretch.loaded && (await this.#stretch.dictionaries);
    for (let count = pieces.length; ; ) {
      const missing: Range[] = [];
      const decoded = this.#untilDamage(pieces.slice(0, count), ({ batch }, i) => {
        const { header } = batch;
        const buffers = this.#decompressed.get(batch)?.buffers;
        const body = buffers ? bodyOfBuffers(buffers) : heldBody(header, batch.bodyOffset, this.#held, missing);
        return windows[i].map(({ rows }) =>
          decodeColumns(tree, rows, { header, body, bigEndian, dictionaries, settings }),
        );
      });
      count = decoded.length;
      if (dictionaries && missing.length === 0) {
        return this.#untilDamage(pieces.slice(0, count), (piece, i) => pickRows(tree, piece, windows[i], decoded[i]));
      }
      [dictionaries] = await Promise.all([this.#stretch.dictionaries, this.#fetch(missing)]);
    }
  }

  /** A hold on the memory that a piece's columns view. Scattered rows are copies, and need none. */
  leaseOf({ batch, spans }: Piece): Lease {
    return spans.length > 2 ? new Lease() : (this.#decompressed.get(batch)?.lease ?? this.#lease).retain();
  }

  /** Another that starts with the bytes fetched so far, and whose further memory is released on its own. */
  fork(): Bodies {
    const fork = new Bodies(this.#reading, this.#stretch);
    fork.#held.include(this.#held);
    fork.#lease.adopt(this.#lease.retain());
    return fork;
  }

  release(): void {
    this.#lease.release();
    for (const { lease } of this.#decompressed.values()) lease.release();
  }

  async #fetch(ranges: readonly Range[]): Promise<void> {
    const { contents, run } = this.#reading;
    if (ranges.length > 0) this.#held.add(await (contents.fetcher as Fetcher).fetch(ranges, this.#lease, run));
  }

  #untilDamage<T>(pieces: readonly Piece[], work: (piece: Piece, i: number) => T): T[] {
    const results: T[] = [];
    try {
      for (const piece of pieces) results.push(work(piece, results.length));
    } catch (error) {
      this.failure = errorAt(pieces[results.length].batch.place, error);
    }
    return results;
  }

  /** Returns the pieces that are sound. */
  async #decompress(pieces: readonly Piece[], tree: NodeTree): Promise<Piece[]> {
    const { contents, context, pool, run } = this.#reading;
    const missing: Range[] = [];
    const jobs = pieces.map(({ batch, spans }) => {
      const { header, bodyOffset } = batch;
      const { codec } = header;
      if (!codec) return undefined;
      const recent = countSpanned(spans) < header.numRows ? contents.recent : undefined;
      // What is kept for later pages must not be reused meanwhile.
      const state = this.#decompressed.get(batch) ?? {
        buffers: contents.recent?.get(bodyOffset) ?? [],
        lease: new Lease(recent ? undefined : pool),
        recent,
      };
      this.#decompressed.set(batch, state);
      const stored = heldBody(header, bodyOffset, this.#held, missing);
      const wanted = wantedBuffers(header, tree).filter((buffer) => !state.buffers[buffer]);
      for (const buffer of wanted) stored.read(buffer, 0, stored.size(buffer));
      return async (): Promise<void> => {
        run.signal.throwIfAborted();
        const { size, parts, finish } = planDecompression(codec, stored, wanted, context.limits);
        let target = state.lease.borrow(size);
        if (parts.length > 0)
          target = await (platform.decompress ?? decompressHere)(codec, parts, target, !context.skipValidation);
        finish(state.lease.adopt(target), state.buffers);
        state.recent?.set(bodyOffset, state.buffers);
      };
    });
    await this.#fetch(missing);
    const outcomes = await Promise.allSettled(jobs.map((job) => job?.()));
    return this.#untilDamage(pieces, (piece, i) => {
      if (outcomes[i].status === 'rejected') throw outcomes[i].reason;
      return piece;
    });
  }
}

function pickRows(
  { roots }: NodeTree,
  { spans }: Piece,
  windows: readonly Window[],
  decoded: ColumnData[][],
): ColumnData[] {
  if (spans.length <= 2) return decoded[0];
  return roots.map(({ field }, position) => {
    try {
      return gather(windows.map(({ spans }, i) => ({ column: decoded[i][position], spans })));
    } catch (error) {
      throw errorAt(`column ${quote(field.name)}`, error);
    }
  });
}

/** The values of a dictionary batch, whose own nested dictionaries are among those of `stretch`. */
export async function readDictionaryValues(
  reading: Reading,
  stretch: Omit<Stretch, 'batches'>,
  { id, header }: DictionaryHeader,
  bodyOffset: number,
): Promise<ColumnData> {
  const bodies = new Bodies(reading, stretch);
  const batch = { place: `dictionary ${id}`, header, bodyOffset, firstRow: 0 };
  const tree = reading.contents.stored.dictionaries.get(id) as NodeTree;
  const [columns] = await bodies.read([{ batch, spans: [0, header.numRows] }], tree);
  if (!columns) throw bodies.failure;
  return columns[0];
}
