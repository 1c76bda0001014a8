import { countSpanned } from '../../columns/spans.js';
import { ExtentSet } from '../../decode/held.js';
import type { Fetcher } from '../../io/fetcher.js';
import { Lease } from '../../runtime/memory.js';
import type { NodeTree } from '../../types/nodes.js';
import type { StoredBatch } from './batch-reader.js';
import { CompressedBody } from './compressed-body.js';
import type { Piece } from './piece.js';
import type { ReadContext } from './read-context.js';

/**
 * Fetches the stored bytes of the compressed pieces, and adds a body for each batch to `known`. `loaded` holds the
 * bodies where they came with their headers.
 */
export async function fetchCompressed(
  pieces: readonly Piece[],
  tree: NodeTree,
  known: Map<StoredBatch, CompressedBody>,
  reading: ReadContext,
  loaded: ExtentSet | undefined,
): Promise<void> {
  const { reader, pool, run } = reading;
  const parts: Promise<void>[] = [];
  const bodies = pieces.flatMap(({ batch, spans }) => {
    if (!batch.header.codec) return [];
    const isPage = countSpanned(spans) < batch.header.numRows;
    const body = known.get(batch) ?? new CompressedBody(batch, reading, isPage);
    known.set(batch, body);
    // Several tiny batches come in one read if they are fetched whole, so only a lone batch may be fetched in parts.
    const fetching = body.fetchParts(spans, tree, loaded, !!loaded || pieces.length === 1);
    if (fetching) parts.push(fetching);
    return fetching ? [] : body;
  });
  const ranges = loaded ? [] : bodies.flatMap((body) => body.rangesToFetch(tree));
  const lease = new Lease(pool);
  const fetching =
    ranges.length > 0
      ? (reader.fetcher as Fetcher).hold(ranges, run, lease)
      : Promise.resolve(loaded ?? new ExtentSet());
  await Promise.all([...parts, ...bodies.map((body) => body.receive(tree, fetching, lease))]);
  lease.release();
}
