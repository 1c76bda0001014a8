import type { Dataset, Fragment } from '../dataset/dataset.js';
import { hasIndex } from '../dataset/indexed.js';
import type { Split } from '../dataset/input.js';
import { saveSplit } from '../dataset/saved-split.js';
import { type Visit, visitFragments } from '../dataset/visits.js';
import { ArrowError, invalidArgument } from '../errors.js';
import type { StreamPart } from '../formats/ipc/batch-reader.js';
import type { BatchTable } from '../formats/ipc/batch-table.js';
import { storedBatches } from '../formats/ipc/info.js';
import { DictionaryHistory } from '../formats/ipc/stream/dictionary-history.js';
import { partOf } from '../formats/ipc/stream/parts.js';
import { seekingReaderOf } from '../formats/ipc/stream/stream-reader.js';
import { schemeOf } from '../io/address.js';
import type { Fetcher } from '../io/fetcher.js';
import { addressOf } from '../io/open.js';
import { blockLength } from '../messages/message.js';
import { platform } from '../platform.js';
import type { Range } from '../ranges.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import { bindPlan, mayMatch, type ScanPlan } from './plan.js';

interface Cut {
  readonly batches?: Range;
  readonly part?: StreamPart | undefined;
  readonly size: number;
}

const DEFAULT_BYTES = 2 ** 26;

/** Cuts a scan at batch boundaries into parts of about `bytes`. */
export async function splitScan(plan: ScanPlan, run: Run, bytes = DEFAULT_BYTES): Promise<Split[]> {
  const { dataset, query, rowIndex } = plan;
  const { fragments } = dataset;
  if (dataset.firstRow !== undefined)
    throw invalidArgument('a split cannot be split again; split its scan with fewer bytes');
  const splits: Split[] = [];
  const indices = rowIndex ? fragments.keys() : await filesThatMayMatch(plan, run);
  let rowsBefore = 0;
  for await (const visit of visitFragments(fragments, indices, run)) {
    const { fragment, index, reader } = visit;
    try {
      const address = sharedAddress(fragment);
      const table = mayMatch(plan, fragment) ? await tableToCut(visit, bytes) : undefined;
      const firstRows = rowIndex ? await firstRowsOf(visit, rowsBefore) : [];
      rowsBefore = firstRows.at(-1) ?? 0;
      if (mayMatch(plan, fragment)) {
        // A conflict is better found now than by a worker.
        bindPlan(plan, fragment, reader.stored);
        const folderKeys = overriddenKeys(dataset, visit);
        for (const { batches, part, size } of cutsOf(visit, table, bytes)) {
          const firstRow = firstRows[batches?.[0] ?? 0] ?? 0;
          splits.push(
            saveSplit({
              dataset,
              fragment: { ...fragment, batches, part },
              index,
              address,
              query,
              firstRow,
              folderKeys,
              bytes: size,
              isStream: table?.format === 'stream',
            }),
          );
        }
      }
    } catch (error) {
      throw fragment.object.placed(error);
    }
    await visit.close();
  }
  return splits;
}

async function filesThatMayMatch(plan: ScanPlan, run: Run): Promise<number[]> {
  const { dataset } = plan;
  const pruning = hasIndex(dataset) && new (await loaded(import('../exec/indexed/pruning.js'))).Pruning(plan, run);
  const indices: number[] = [];
  for (const [index, fragment] of dataset.fragments.entries()) {
    const file = fragment.object.listedFile;
    if (mayMatch(plan, fragment) && (!pruning || !file || (await pruning.mayMatch(fragment, file))))
      indices.push(index);
  }
  return indices;
}

/** The columns that a file stores and the dataset takes from its folders. */
function overriddenKeys(dataset: Dataset, { fragment, reader }: Visit): string[] {
  const isStored = (name: string): boolean => reader.stored.schema.fields.some((field) => field.name === name);
  return dataset.columns.schema.fields.flatMap(({ name }, position) =>
    fragment.partition.has(name) && isStored(name) && dataset.constantOf(fragment, position) ? name : [],
  );
}

/** The address by which another process finds the same object. It is refused where it would carry a secret. */
function sharedAddress({ object }: Fragment): string {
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

/** The number of each batch's first row, and then of the row after the last. */
async function firstRowsOf({ reader, run }: Visit, rowsBefore: number): Promise<number[]> {
  const firstRows = [rowsBefore];
  for await (const { header, firstRow } of storedBatches(reader, run))
    firstRows.push(rowsBefore + firstRow + header.numRows);
  return firstRows;
}

/** Undefined where the object is to be one split, read in order. */
async function tableToCut({ reader, run }: Visit, bytes: number): Promise<BatchTable | undefined> {
  if (reader.table && reader.table.format !== 'stream') return reader.table;
  if ((reader.size ?? 0) <= bytes) return undefined;
  try {
    return (await seekingReaderOf(reader, run))?.table;
  } catch (error) {
    // The reader of the split gets the rows before the damage, and may choose to recover.
    if (error instanceof ArrowError && (error.code === 'TRUNCATED' || error.code === 'CORRUPT')) return undefined;
    throw error;
  }
}

function* cutsOf({ reader, fragment }: Visit, table: BatchTable | undefined, bytes: number): Generator<Cut> {
  if (!table) return yield { size: reader.size ?? 0 };
  const stream = table.format === 'stream' ? table : undefined;
  const history = stream && DictionaryHistory.of(stream, reader.fetcher as Fetcher, fragment.object.context);
  const blocks = table.recordBatches;
  for (let first = 0, end = 0; first < blocks.length; first = end) {
    let size = blockLength(blocks[end++]);
    while (end < blocks.length && size + blockLength(blocks[end]) <= bytes) size += blockLength(blocks[end++]);
    yield { batches: [first, end], part: history && partOf(stream, history, [first, end]), size };
  }
}
