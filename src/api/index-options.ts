import type { DatasetOptions } from '../dataset/dataset.js';
import type { IndexOptions } from '../indexes/options.js';
import type { Destination } from '../io/sink.js';
import type { ReadOptions, ScanOptions } from './options.js';

export type BuildIndexOptions = IndexOptions &
  ReadOptions &
  DatasetOptions & { to?: Destination; onProgress?: ScanOptions['onProgress'] };
