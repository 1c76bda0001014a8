import type { BatchReader } from '../formats/ipc/batch-reader.js';
import { inOrder, type Task } from '../runtime/in-order.js';
import type { Run } from '../runtime/run.js';
import type { Fragment } from './dataset.js';

/** A fragment that is open. */
export interface Visit {
  readonly fragment: Fragment;
  /** Its place in the dataset. */
  readonly index: number;
  readonly reader: BatchReader;
  readonly run: Run;
  close(): Promise<void> | undefined;
}

export const FILES_AHEAD = 16;
/** A dataset of more files keeps only their versions between uses, so that its memory stays flat. */
const MOST_FILES_KEPT = 64;

/** Opens the fragments at these places in order, with the next ones' trailers on their way. */
export function visitFragments(
  fragments: readonly Fragment[],
  indices: AsyncIterable<number> | Iterable<number>,
  run: Run,
): AsyncGenerator<Visit> {
  async function visit(index: number): Promise<Visit> {
    const fragment = fragments[index];
    // A lone stream that this run has opened for its schema is read on from there, not opened again.
    const own = fragments.length > 1 ? run.fork() : undefined;
    if (fragments.length > MOST_FILES_KEPT) own?.defer(() => fragment.object.forget());
    return {
      fragment,
      index,
      reader: await fragment.object.open(own ?? run),
      run: own ?? run,
      close: () => own?.end(),
    };
  }
  async function* tasks(): AsyncGenerator<Task<Visit>> {
    for await (const index of indices) yield { share: 1 / FILES_AHEAD, start: () => visit(index) };
  }
  return inOrder(tasks());
}
