// Lays an index out, section by section, so that it can be written while files are still being read.

import type { BloomFilter, BloomGroup } from '../format/bloom.js';
import { type Directory, encodeDirectory, type MessageLayout } from '../format/directory.js';
import { encodeRoot, type FileEntry, type Pin, type Section, type Shape, sum } from '../format/root.js';
import { writeStatistics } from '../format/summaries.js';
import { WireWriter } from '../format/wire.js';
import { fingerprint, xxhash32 } from '../format/xxhash.js';
import { BloomPacker, type PackedGroup } from './bloom-builder.js';
import type { ChosenColumn } from './columns.js';
import type { Zones } from './zone-builder.js';

/** All that an index holds of one file, but its Bloom filters. */
export interface FileContents extends Pick<Directory, 'metadata' | 'fingerprints'> {
  readonly layout: MessageLayout<Uint8Array> | undefined;
  readonly path: string;
  readonly pin: Pin;
  readonly zones: Zones;
}

/** Takes the files of one shape: for each, the filters of its zones in order, and then the file. */
export interface ShapeWriter {
  addFilter(column: number, filter: BloomFilter): void;
  addFile(file: FileContents): void;
}

interface OpenShape extends Pick<Shape, 'schema' | 'bigEndian'> {
  readonly files: FileEntry[];
  readonly columns: readonly OpenColumn[];
}

interface OpenColumn extends ChosenColumn {
  readonly files: WireWriter;
  readonly packer: BloomPacker;
  readonly blooms: BloomGroup[];
}

export class IndexWriter {
  readonly #shapes = new Map<string, OpenShape>();
  #chunks: Uint8Array[] = [];
  #length = 0;
  /** The last file waits for the Bloom filters, so that the read of the tail brings its directory and not those. */
  #writeLastFile: (() => void) | undefined;

  /** `schema` is an Arrow schema message. */
  shape(schema: Uint8Array, bigEndian: boolean, columns: readonly ChosenColumn[]): ShapeWriter {
    const key = JSON.stringify([fingerprint(schema), schema.length, bigEndian, columns]);
    const shape = this.#shapes.get(key) ?? {
      schema,
      bigEndian,
      files: [],
      columns: columns.map((column) => ({ ...column, files: new WireWriter(), packer: new BloomPacker(), blooms: [] })),
    };
    this.#shapes.set(key, shape);
    return {
      addFilter: (column, filter) => this.#addGroup(shape.columns[column], shape.columns[column].packer.add(filter)),
      addFile: (file) => {
        this.#writeLastFile?.();
        this.#writeLastFile = () => this.#addFile(shape, file);
      },
    };
  }

  /** The bytes that are ready, and have not been taken. */
  take(): Uint8Array[] {
    const chunks = this.#chunks;
    this.#chunks = [];
    return chunks;
  }

  /** The rest of the bytes. */
  finish(): Uint8Array[] {
    const open = [...this.#shapes.values()];
    for (const column of open.flatMap(({ columns }) => columns)) this.#addGroup(column, column.packer.flush());
    this.#writeLastFile?.();
    const shapes = open.map((shape) => ({
      ...shape,
      columns: shape.columns.map((column) => ({ ...column, files: this.#addSection(column.files.finish()) })),
    }));
    this.#add(encodeRoot(shapes, this.#length));
    return this.take();
  }

  #addFile(shape: OpenShape, { path, pin, zones, ...rest }: FileContents): void {
    for (const [i, { total }] of zones.columns.entries()) writeStatistics(shape.columns[i].files, total);
    // Statistics that can rule much out go last, where the read of the tail may bring them.
    const statistics: Section[] = [];
    for (const [i, { section }] of [...zones.columns.entries()].sort(([, a], [, b]) => a.steps - b.steps)) {
      statistics[i] = this.#addSection(section);
    }
    const layout = rest.layout && {
      ...rest.layout,
      pages: rest.layout.pages.map(({ batches, headers }) => ({ batches, headers: this.#addSection(headers) })),
      dictionaryHeaders: this.#addSection(rest.layout.dictionaryHeaders),
    };
    const directory = this.#addSection(encodeDirectory({ ...rest, zones: zones.rows, statistics, layout }));
    shape.files.push({ ...pin, path, numRows: sum(zones.rows), numZones: zones.rows.length, directory });
  }

  #addGroup({ blooms }: OpenColumn, group: PackedGroup | undefined): void {
    if (group) blooms.push({ offset: this.#add(group.bytes), zones: group.zones, blocks: group.blocks });
  }

  #addSection(bytes: Uint8Array): Section {
    return { offset: this.#add(bytes), length: bytes.length, checksum: xxhash32(bytes) };
  }

  #add(bytes: Uint8Array): number {
    this.#chunks.push(bytes);
    this.#length += bytes.length;
    return this.#length - bytes.length;
  }
}
