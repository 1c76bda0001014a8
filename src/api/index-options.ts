import type { DatasetOptions } from '../dataset/dataset.js';
import type { IndexOptions } from '../indexes/options.js';
import type { Destination } from '../io/sink.js';
import type { ReadOptions, ScanOptions } from './options.js';

export type BuildIndexOptions = IndexOptions &
  ReadOptions &
  DatasetOptions & {
    to?: Destination;
    /** For writing the index, where that takes another endpoint or login than reading the input does. */
    destination?: Pick<ReadOptions, 'http' | 's3'>;
    /** Makes an index current again after its files were copied, where their sizes and samples agree. */
    trustCopy?: boolean;
    onProgress?: ScanOptions['onProgress'];
    /** Hears of each index that was written. `reused` counts the files that an earlier index spoke for. */
    onIndex?(index: { name: string; files: number; reused: number; rows: number; bytes: number }): void;
  };
