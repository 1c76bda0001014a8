// Runs a stage's reads ahead of their consumer, within the stage's share of `readAhead`.

import { cutSpans, isScattered, reachOf } from '../columns/spans.js';
import { measure } from '../decode/buffers.js';
import { type BodyLoader, isCompressed, type Piece } from '../formats/ipc/body-loader.js';
import { DISK_COST } from '../io/costs.js';
import { inOrder, type Task } from '../runtime/in-order.js';
import type { NodeTree } from '../types/nodes.js';
import { divideWork, type OpenFragment, type Work } from './work.js';

export interface Stage<T> {
  /** Of `readAhead`. */
  readonly share: number;
  /** Whether the run may stop at any moment, so that read-ahead should start small. */
  readonly cautious: boolean;
  /** At most this many rows are read as one piece, however few bytes they have. */
  readonly mostRows?: number;
  treeOf(source: OpenFragment): NodeTree;
  read(work: Work): Promise<T>;
}

type Step<T> = { readonly result: T } | { readonly fetched: Work };

/** A sequence arrives at its own pace, and is read ahead only far enough to decompress on all cores. */
const SEQUENCE_TASKS = 4;

/**
 * Uncompressed work is read in one step. How large compressed work will be is known only once it is fetched, so it
 * then waits for room a second time, by the sizes that it declares.
 */
export async function* loadInOrder<T>(works: AsyncIterable<Work>, stage: Stage<T>): AsyncGenerator<T> {
  const { treeOf, mostRows = Infinity } = stage;

  function taskOf<R>({ source, pieces }: Work, bytes: number, room: number, start: () => Promise<R>): Task<R> {
    const { cost, fetcher } = source.reader;
    // Every batch counts for something, since decoding many early only keeps more objects alive for the collector.
    const mostPieces = fetcher ? 2 * cost.concurrency : isCompressed(pieces) ? SEQUENCE_TASKS : 1;
    const share = Math.max(bytes / (room || 1), pieces.length / mostPieces, 1 / (4 * cost.concurrency));
    return { share, start: () => start().catch((error) => Promise.reject(source.fragment.object.placed(error))) };
  }

  async function* fetches(): AsyncGenerator<Task<Step<T>>> {
    for await (const whole of works) {
      const { source, pieces, loader } = whole;
      const { cost } = source.reader;
      const tree = treeOf(source);
      const room = cost.readAhead * stage.share;
      if (loader && isCompressed(pieces)) {
        const fetch = (): Promise<{ fetched: Work }> =>
          loader.fetchCompressed(pieces, tree).then(() => ({ fetched: whole }));
        yield taskOf(whole, storedBytes(whole, tree), room / 2, fetch);
        continue;
      }
      for (const work of cutByRows(whole, mostRows)) {
        // Reading further ahead than keeps the storage busy only touches more fresh memory.
        const busy = Math.min(room, cost.concurrency * cost.readBytes);
        const bytes = storedBytes(work, tree);
        // Scattered rows take as long to copy out as to read, so the next work is read meanwhile.
        const isPaired = bytes <= cost.readAhead / 4 && work.pieces.some(({ spans }) => isScattered(spans));
        yield taskOf(work, bytes, isPaired ? Math.max(busy, 2 * bytes) : busy, async () => ({
          result: await stage.read(work),
        }));
      }
    }
  }

  const firstRoom = stage.cautious ? 0 : 1 / 2;
  const steps = inOrder(fetches(), firstRoom);

  async function* decompressions(first: Step<T>): AsyncGenerator<Task<T>> {
    for (let step: Step<T> | undefined = first; step; step = (await steps.next()).value) {
      if ('result' in step) {
        yield { share: 1, start: async () => step.result };
        continue;
      }
      const { source } = step.fetched;
      const tree = treeOf(source);
      // A distant store has a larger default only to keep its link busy, which decompressing early does not help.
      const room = source.reading.context.costOf(DISK_COST).readAhead * stage.share;
      for (const group of cutByBytes(step.fetched, tree, room / 4)) {
        for (const work of cutByRows(group, mostRows)) {
          const loader = work.loader;
          const bytes = work.pieces.reduce(
            (sum, piece) => sum + (loader as BodyLoader).bytesToDecompress(piece, tree),
            loader?.bytes ?? 0,
          );
          yield taskOf(work, bytes, room, () => stage.read(work));
        }
      }
    }
  }

  for await (const step of steps) {
    if ('result' in step) yield step.result;
    else return yield* inOrder(decompressions(step), firstRoom);
  }
}

/** What the work holds already, and at most about what it will fetch. */
function storedBytes({ pieces, loader }: Work, tree: NodeTree): number {
  if (!loader || loader.isLoaded) return loader?.bytes ?? 0;
  return pieces.reduce((sum, { batch: { header }, spans, cover }) => {
    const share = header.codec ? 1 : reachOf(cover ?? spans) / (header.numRows || 1);
    return sum + share * measure(header, tree).total;
  }, loader.bytes);
}

/** Tiny compressed batches are fetched many at a time, and yet each may be large once it is decompressed. */
function cutByBytes(work: Work, tree: NodeTree, most: number): Iterable<Work> {
  const groups: Piece[][] = [];
  let bytes = Infinity;
  for (const piece of work.pieces) {
    const size = (work.loader as BodyLoader).bytesToDecompress(piece, tree);
    bytes += size;
    if (bytes > most) {
      groups.push([]);
      bytes = size;
    }
    groups[groups.length - 1].push(piece);
  }
  return groups.length > 1 ? divideWork(work, groups) : [work];
}

function cutByRows(work: Work, most: number): Iterable<Work> {
  if (work.pieces.every(({ spans }) => reachOf(spans) <= most)) return [work];
  function* parts(): Generator<Piece[]> {
    for (const { batch, spans: all, shared } of work.pieces)
      for (const spans of cutSpans(all, most)) yield [{ batch, spans, shared }];
  }
  return divideWork(work, parts());
}
