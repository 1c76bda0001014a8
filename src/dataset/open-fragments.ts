// Opens the fragments of a dataset in order, a few ahead of their turn.

import type { Context } from '../formats/context.js';
import type { Fragment } from '../formats/fragment.js';
import { DISK_COST } from '../io/costs.js';
import { inOrder } from '../runtime/in-order.js';
import type { Run } from '../runtime/run.js';
import type { FragmentList } from './dataset.js';

export interface OpenFragment<F extends Fragment = Fragment> {
  readonly fragment: F;
  /** Its place in the dataset. */
  readonly index: number;
  readonly reader: Awaited<ReturnType<F['open']>>;
  /** It stays open for as long as this lasts. */
  readonly run: Run;
  close(): Promise<void> | undefined;
}

/** Enough to hide a distant store's latency behind the files before. */
export const FILES_AHEAD = 16;

/** How many files one step of a scan keeps open. A low `concurrency` lowers it. */
export const filesAhead = ({ costOf }: Context): number => Math.min(FILES_AHEAD, 4 * costOf(DISK_COST).concurrency);

export async function openFragment<F extends Fragment>(
  fragments: readonly F[],
  index: number,
  run: Run,
): Promise<OpenFragment<F>> {
  const fragment = fragments[index];
  // A lone stream that this run has opened for its schema is read on from there, not opened again.
  const own = fragments.length > 1 ? run.fork() : undefined;
  own?.defer(() => fragment.forget());
  const reader = (await fragment.open(own ?? run)) as OpenFragment<F>['reader'];
  return { fragment, index, reader, run: own ?? run, close: () => own?.end() };
}

/** The fragments at these places, with the next ones' trailers on their way. */
export function openFragments<F extends Fragment>(
  { fragments, context }: FragmentList<F>,
  indices: Iterable<number>,
  run: Run,
): AsyncGenerator<OpenFragment<F>> {
  const share = 1 / filesAhead(context);
  return inOrder(Array.from(indices, (index) => ({ share, start: () => openFragment(fragments, index, run) })));
}
