import { ALL_ROWS } from '../../columns/row-selection.js';
import { wantedBuffers } from '../../decode/buffers.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import type { Run } from '../../runtime/run.js';
import { allDictionaryIds, type NodeTree, treeOver } from '../../types/nodes.js';
import type { BatchReader, StoredBatch } from './batch-reader.js';
import type { SeekingReader } from './seeking-reader.js';

export interface FileInfo {
  size: number;
  /** The stored bytes of each column. A dictionary counts for the first column that uses it. */
  columnBytes: number[];
  batches: { numRows: number; codec: 'lz4' | 'zstd' | null }[];
}

/** The header and place of every batch. No body is decoded. */
export async function* storedBatches(reader: BatchReader, run: Run): AsyncGenerator<StoredBatch> {
  const request = { trees: [], rows: ALL_ROWS, wholeBodies: false, cautious: false, room: reader.cost.readAhead / 4 };
  for await (const { batches, loaded } of reader.groups(request, run)) {
    loaded?.lease.release();
    yield* batches;
  }
}

export function storedBytes(header: BatchHeader, tree: NodeTree): number {
  return wantedBuffers(header, tree).reduce((sum, buffer) => sum + header.buffers[2 * buffer + 1], 0);
}

export async function describeFile(file: SeekingReader, run: Run): Promise<FileInfo> {
  const { stored, size } = file;
  const trees = stored.roots.map((root) => treeOver([root]));
  const columnBytes = trees.map(() => 0);
  const batches: FileInfo['batches'] = [];
  const readBatches = async (): Promise<void> => {
    for await (const { header } of storedBatches(file, run)) {
      batches.push({ numRows: header.numRows, codec: header.codec });
      for (const [column, tree] of trees.entries()) columnBytes[column] += storedBytes(header, tree);
    }
  };
  const [dictionaryBatches] = await Promise.all([file.dictionaries.batches(run), readBatches()]);
  const uncounted = new Map(dictionaryBatches);
  for (const [column, tree] of trees.entries()) {
    for (const id of allDictionaryIds(stored, [tree])) {
      const values = stored.dictionaries.get(id) as NodeTree;
      for (const { header } of uncounted.get(id) ?? []) columnBytes[column] += storedBytes(header, values);
      uncounted.delete(id);
    }
  }
  return { size, columnBytes, batches };
}
