// The unit that passes from stage to stage of a scan.
import type { Visit } from '../dataset/visits.js';
import type { BodyLoader, Piece, Reading } from '../formats/ipc/body-loader.js';
import type { UsedValues } from '../formats/ipc/used-values.js';
import type { Binding } from '../plan/plan.js';

/** A fragment as one run reads it. */
export interface OpenFragment extends Visit, Binding {
  readonly reading: Reading;
  /** The number of its first row in the dataset. */
  readonly firstRow: number;
}

/** Pieces that are read together. */
export interface Work {
  readonly source: OpenFragment;
  readonly pieces: readonly Piece[];
  /** Absent where there are no pieces. */
  readonly loader?: BodyLoader;
  /** Where the output looks values up in its dictionaries, rather than fetch them. */
  readonly usedValues?: UsedValues | undefined;
  /** How much of the fragment is done after them. */
  readonly fraction?: number;
  /** Damage that comes after them. It travels with the work, so that errors come in order. */
  readonly failure?: unknown;
  /** Marks the end of the fragment, which can be closed once this has passed every stage. */
  readonly isEnd?: boolean;
}

/** The same work over other pieces. Without any, it lets its memory go at once. */
export function withPieces(work: Work, pieces: readonly Piece[], failure: unknown): Work {
  if (pieces.length === 0) work.loader?.release();
  return { ...work, pieces, failure, loader: pieces.length > 0 ? work.loader : undefined };
}

/** Divides work in order. Each part has its own hold on the memory so far, and the last has the failure. */
export function* divideWork(work: Work, parts: Iterable<readonly Piece[]>): Generator<Work> {
  const { source, loader, usedValues, failure } = work;
  const works = Array.from(parts, (pieces): Work => {
    const { batch, spans } = pieces[pieces.length - 1];
    const [from, to] = batch.progress ?? [];
    const done = spans[spans.length - 1] / (batch.header.numRows || 1);
    return {
      source,
      pieces,
      usedValues,
      loader: loader?.fork(pieces),
      fraction: from === undefined ? from : from + ((to as number) - from) * done,
    };
  }).reverse();
  loader?.release();
  // Nothing here may keep a part that has been passed on, or its memory would last until the final one is read.
  while (works.length > 0) yield works.pop() as Work;
  if (failure) yield { source, pieces: [], failure };
}
