// What is known of a file's rows without reading them. An index is one source of this; a format whose files carry their
// own minima and maxima could be another.
import type { Key } from '../filter/predicate.js';
import type { Run } from '../runtime/run.js';
import type { ColumnPath } from '../types/column-path.js';
import type { DataType, Schema } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';
import type { Summary } from './summary.js';

/** The statistics of one fragment. */
export interface Statistics {
  readonly numRows: number;
  /** Of a fragment that is only some of its file's rows: the first of them. Summaries still speak of the whole file. */
  readonly firstRow?: number;
  readonly group: FileGroup;
  /** The file's place in `group.files`. */
  readonly position: number;
  /** Absent until the file is open. */
  readonly zones?: ZoneStatistics;
  /** The group's fields with the file's own metadata. Undefined where that cannot be read. */
  schema(run: Run): Promise<Schema | undefined>;
  /** Statistics only spare work, so where `reading` fails on damaged ones this warns and gives undefined. */
  attempt<T>(reading: Promise<T>, run: Run): Promise<T | undefined>;
}

/** Files that have the same fields and whose statistics are stored together, so that one read judges them all. */
export interface FileGroup {
  readonly stored: StoredSchema;
  /** Zones are numbered through all the files of the group. */
  readonly files: readonly { readonly firstZone: number; readonly numZones: number }[];
  /** Undefined for a column that has no statistics. */
  columnAt(path: ColumnPath): ColumnStatistics | undefined;
}

export interface ColumnStatistics {
  /** The column's number among those of the group that have statistics. */
  readonly number: number;
  /** The type of its values, in whose terms the bounds are. */
  readonly type: DataType;
  /** A summary for each file of the group. */
  byFile(run: Run): Promise<readonly Summary[]>;
  /** Only of a column that has a Bloom filter. */
  readonly lookUp?: ((keys: readonly Key[], run: Run) => Lookup) | undefined;
}

/** A search for some values in the Bloom filters of a group. */
export interface Lookup {
  /** At most how many reads it takes. */
  readonly reads: number;
  /** A byte for each zone of the group: 0 where it is known to hold none of the values. */
  zonesThatMayHold(inDoubt: ZonesInDoubt): Promise<Uint8Array>;
}

/** How many of the group's zones from `start` up to `end` could still match. A search is skipped where few can. */
export type ZonesInDoubt = (start: number, end: number) => number;

/** A zone is a range of a file's rows that has summaries of its own, as a row group has in Parquet. */
export interface ZoneStatistics {
  /** The number of rows in each. */
  readonly rows: readonly number[];
  byZone(column: ColumnStatistics, run: Run): Promise<readonly Summary[]>;
  /**
   * Where reading a zone also reads the rows before it in its batch, as under most compression: the first row of each
   * batch. Undefined where any zone can be read alone.
   */
  restartRows(run: Run): Promise<ReadonlySet<number> | undefined>;
}
