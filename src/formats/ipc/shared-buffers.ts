// Views, list views and dense unions may point anywhere in their data. After a sort they do, and then each piece of a
// large batch would fetch nearly all of that data again.
import { bufferRange, wantedBuffers } from '../../decode/buffers.js';
import type { ExtentSet } from '../../decode/held.js';
import type { Fetcher } from '../../io/fetcher.js';
import { mergeRanges, type Range, sumLengths } from '../../ranges.js';
import { Lease } from '../../runtime/memory.js';
import { type NodeTree, treeOver } from '../../types/nodes.js';
import type { StoredBatch } from './batch-reader.js';
import type { ReadContext } from './read-context.js';

/**
 * Whether a piece points all over the data is judged from a sample of this many of its ranges, which is quick to sort.
 */
const MOST_RANGES_WEIGHED = 2048;

/** The data that one column points into. */
interface PointedData {
  readonly buffers: readonly Range[];
  readonly start: number;
  readonly end: number;
  /** Whether the decoder copies the values out of it, so that no batch keeps it. */
  readonly isPacked: boolean;
  whole?: Promise<FetchedData>;
}

export interface FetchedData {
  readonly held: ExtentSet;
  readonly lease: Lease;
}

/**
 * Fetches the data that views, list views or dense unions point into once for all the pieces of a batch, if the pieces
 * turn out to point all over it.
 */
export class SharedBuffers {
  readonly #targets: PointedData[] = [];
  readonly #reading: ReadContext;
  readonly #pieceCount: number;

  constructor({ header, bodyOffset }: StoredBatch, tree: NodeTree, pieceCount: number, reading: ReadContext) {
    this.#reading = reading;
    this.#pieceCount = pieceCount;
    for (const node of tree.nodes) {
      const { family } = node.layout;
      if (family !== 'view' && family !== 'listView' && family !== 'denseUnion') continue;
      // A view's data buffers come after its bitmap and its views.
      const numbers =
        family === 'view'
          ? wantedBuffers(header, treeOver([node])).filter((buffer) => buffer >= header.firstBuffers[node.index] + 2)
          : wantedBuffers(header, treeOver(node.children));
      const buffers = mergeRanges(
        numbers.map((buffer) => bufferRange(header, bodyOffset, buffer)),
        0,
      );
      if (buffers.length > 0)
        this.#targets.push({
          buffers,
          start: buffers[0][0],
          end: buffers[buffers.length - 1][1],
          isPacked: family === 'view',
        });
    }
  }

  /**
   * The data that some piece has fetched whole. The other pieces use it too, and so need no ranges of their own from
   * it.
   */
  get wholes(): Promise<FetchedData>[] {
    return this.#targets.flatMap(({ whole }) => whole ?? []);
  }

  /**
   * Gives the ranges that a piece must fetch itself. For the others it starts a whole fetch, which is then among
   * `wholes`.
   */
  divide(ranges: readonly Range[]): readonly Range[] {
    let rest = ranges;
    for (const target of this.#targets) {
      const isInside = ([start, end]: Range): boolean => start >= target.start && end <= target.end;
      const inside = rest.filter(isInside);
      if (inside.length === 0 || !(target.whole || this.#isAllOver(inside, target))) continue;
      target.whole ??= this.#fetch(target);
      rest = rest.filter((range) => !isInside(range));
    }
    return rest;
  }

  /**
   * Whether the ranges are spread over far more of the data than one piece would cover if the values were in row order,
   * and so many that fetching them for each piece would cost more than fetching it all once.
   */
  #isAllOver(ranges: readonly Range[], { start, end }: PointedData): boolean {
    const { gap } = this.#reading.reader.cost;
    const step = Math.ceil(ranges.length / MOST_RANGES_WEIGHED);
    const reads = mergeRanges(
      ranges.filter((_, i) => i % step === 0),
      gap,
    );
    const reach = (reads[reads.length - 1][1] - reads[0][0]) / (end - start);
    const cost = step * (sumLengths(reads) + reads.length * gap);
    return reach > Math.min(0.9, 4 / this.#pieceCount) && cost * this.#pieceCount > end - start;
  }

  async #fetch({ buffers, isPacked }: PointedData): Promise<FetchedData> {
    const { reader, run } = this.#reading;
    const lease = new Lease();
    const held = await (reader.fetcher as Fetcher).hold(buffers, run, lease);
    return { held, lease: isPacked ? new Lease() : lease };
  }
}
