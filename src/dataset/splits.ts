import { invalidArgument } from '../errors.js';
import { blockLength } from '../format/message.js';
import { platform } from '../platform.js';
import type { Range } from '../ranges.js';
import { storedBatches } from '../reader/info.js';
import { IndexedFile } from '../reader/seeking-reader.js';
import type { Split } from '../scan/reader.js';
import { schemeOf } from '../sources/address.js';
import { addressOf } from '../sources/open.js';
import type { DatasetSetup, Visit } from './dataset.js';
import type { DatasetPlan, Member } from './plan.js';
import { saveSplit } from './saved-split.js';

const DEFAULT_BYTES = 2 ** 26;

/** The address by which another process finds the same object. It is refused where it would carry a secret. */
function sharedAddress({ object }: Member): string {
  const address = addressOf(object.input);
  if (address === undefined || object.identity === undefined || /^(blob|data)$/.test(schemeOf(address))) {
    throw invalidArgument(
      'it has no address that another process could open, so it cannot be split; use a path or URL',
    );
  }
  if (address !== object.name) {
    throw invalidArgument(
      'its URL has a query or a login, which a split must not carry; pass those as options instead',
    );
  }
  return schemeOf(address) === 'file' ? (platform.absolutePath?.(address) ?? address) : address;
}

/** The splits of one file. `position` counts the rows before it, where the scan numbers its rows. */
export async function splitMember(
  { member, index, contents, run }: Visit,
  plan: DatasetPlan,
  { options }: DatasetSetup,
  position: { firstRow: number },
  bytes = DEFAULT_BYTES,
): Promise<Split[]> {
  const address = sharedAddress(member);
  const firstRows = [position.firstRow];
  if (options.rowIndex !== undefined) {
    for await (const { header } of storedBatches(contents, run))
      firstRows.push((firstRows.at(-1) as number) + header.numRows);
    position.firstRow = firstRows.at(-1) as number;
  }
  if (!plan.mayMatch(member)) return [];
  // A conflict is better found now than by a worker.
  plan.bind(member, contents.stored);
  const save = (batches: Range | undefined, size: number): Split =>
    saveSplit({
      member,
      index,
      address,
      schema: plan.all.schema,
      options,
      batches,
      firstRow: firstRows[batches?.[0] ?? 0] ?? 0,
      bytes: size,
    });
  if (!(contents instanceof IndexedFile)) return [save(undefined, contents.size ?? 0)];
  const splits: Split[] = [];
  const blocks = contents.index.recordBatches;
  for (let first = 0, end = 0; first < blocks.length; first = end) {
    let size = blockLength(blocks[end++]);
    while (end < blocks.length && size + blockLength(blocks[end]) <= bytes) size += blockLength(blocks[end++]);
    splits.push(save([first, end], size));
  }
  return splits;
}
