// An index that is open. Its root has been read, and each section is fetched when it is first asked for.

import { viewOf } from '../../bytes.js';
import { type BoundKind, orderOf } from '../../compute/bounds.js';
import { corrupt } from '../../errors.js';
import type { Cache } from '../../io/cache.js';
import type { Limits } from '../../limits.js';
import { CONTINUATION, readMessage } from '../../messages/message.js';
import { readSchema } from '../../messages/schema.js';
import type { Run } from '../../runtime/run.js';
import { Shared } from '../../runtime/shared.js';
import type { ColumnStatistics, FileGroup } from '../../statistics/statistics.js';
import type { Summary } from '../../statistics/summary.js';
import { type ColumnPath, fieldAt } from '../../types/column-path.js';
import { type DataType, valueType } from '../../types/data-type.js';
import { type StoredSchema, storedSchema } from '../../types/nodes.js';
import { BloomLookup } from './bloom-lookup.js';
import { IndexBytes, type ReadRange } from './index-bytes.js';
import { type FileEntry, INDEX_TRAILER_BYTES, readRoot, readTrailer, type Section, type Shape } from './root.js';
import { readStatistics } from './summaries.js';
import { WireReader } from './wire.js';

/** A file as the root shows it. */
export interface IndexedFile extends FileEntry {
  readonly shape: ShapeReader;
  /** Among the files of its shape, and among their zones. */
  readonly position: number;
  readonly firstZone: number;
}

export interface IndexReader {
  readonly bytes: IndexBytes;
  readonly shapes: readonly ShapeReader[];
  readonly files: ReadonlyMap<string, IndexedFile>;
}

/** Opens the index that ends at `end` of some object, and starts no sooner than `least`. */
export async function openIndex(
  read: ReadRange,
  [least, end]: readonly number[],
  { limits, cache }: { readonly limits: Limits; readonly cache: Cache },
  run: Run,
): Promise<IndexReader> {
  const last = await read([Math.max(least, end - INDEX_TRAILER_BYTES), end], run);
  const trailer = readTrailer(last, end - least);
  const start = end - trailer.length;
  const bytes = new IndexBytes(
    ([from, to], run) => read([start + from, start + to], run),
    trailer.length,
    limits,
    cache,
  );
  const rootStart = trailer.length - INDEX_TRAILER_BYTES - trailer.rootLength;
  const root = readRoot(await bytes.range(rootStart, trailer.rootLength, run), trailer);
  const shapes = root.map((shape) => new ShapeReader(shape, bytes, limits));
  return { bytes, shapes, files: new Map(shapes.flatMap(({ files }) => files.map((file) => [file.path, file]))) };
}

/** The files of an index that have the same fields. */
export class ShapeReader implements FileGroup {
  readonly root: Shape;
  readonly bytes: IndexBytes;
  readonly limits: Limits;
  readonly files: readonly IndexedFile[];
  /** Without the schema's own metadata, which each file has for itself. */
  readonly stored: StoredSchema;
  /** The type of each indexed column's values. */
  readonly types: readonly DataType[];
  readonly #fileStatistics: Shared<Summary[]>[] = [];

  constructor(root: Shape, bytes: IndexBytes, limits: Limits) {
    this.root = root;
    this.bytes = bytes;
    this.limits = limits;
    let firstZone = 0;
    this.files = root.files.map((file, position) => {
      firstZone += file.numZones;
      return { ...file, shape: this, position, firstZone: firstZone - file.numZones };
    });
    const isFramed = root.schema.length > 8 && viewOf(root.schema).getInt32(0, true) === CONTINUATION;
    const message = isFramed ? readMessage(root.schema.subarray(8), limits) : undefined;
    if (message?.kind !== 'schema') throw corrupt('it lacks a schema');
    const { schema } = readSchema(message.header, limits);
    this.stored = storedSchema(schema, root.bigEndian);
    this.types = root.columns.map(({ path }) => {
      const field = fieldAt(schema.fields, path);
      if (field && orderOf(valueType(field.type))) return valueType(field.type);
      throw corrupt('it has statistics of a column that has no order');
    });
  }

  columnAt(path: ColumnPath): ColumnStatistics | undefined {
    const number = this.root.columns.findIndex((column) => `${column.path}` === `${path}`);
    if (number < 0) return undefined;
    const [{ hasBloom, blooms }, type] = [this.root.columns[number], this.types[number]];
    return {
      number,
      type,
      byFile: (run) => this.fileStatistics(number, run),
      lookUp: hasBloom ? (keys, run) => new BloomLookup(this.bytes, blooms, keys, type, run) : undefined,
    };
  }

  /** For each file. */
  fileStatistics(column: number, run: Run): Promise<Summary[]> {
    this.#fileStatistics[column] ??= new Shared();
    const rows = (): number[] => this.files.map(({ numRows }) => numRows);
    const read = (): Promise<Summary[]> => this.statistics(column, this.root.columns[column].files, rows(), run);
    return this.#fileStatistics[column].get(run.signal, read);
  }

  async statistics(column: number, section: Section, rows: readonly number[], run: Run): Promise<Summary[]> {
    const input = new WireReader(await this.bytes.section(section, run));
    return readStatistics(input, orderOf(this.types[column]) as BoundKind, rows);
  }
}
