// The trailer and the root: which files an index knows, and where its sections are. See docs/index-format.md.
import { viewOf } from '../../bytes.js';
import { ArrowError, corrupt } from '../../errors.js';
import { hasMagic } from '../../messages/magic.js';
import type { ColumnPath } from '../../types/column-path.js';
import type { BloomGroup } from './bloom.js';
import { WireReader, WireWriter } from './wire.js';
import { xxhash32 } from './xxhash.js';

export const INDEX_VERSION = 1;
const INDEX_MAGIC = 'longbowindex';
export const INDEX_TRAILER_BYTES = 32;

/** Offsets count from the start of the index. */
export interface Section {
  readonly offset: number;
  readonly length: number;
  readonly checksum: number;
}

/** The files that have the same fields, and so the same columns of statistics. */
export interface Shape {
  /** An Arrow schema message, without the schema's own metadata. */
  readonly schema: Uint8Array;
  readonly bigEndian: boolean;
  readonly columns: readonly IndexedColumn[];
  readonly files: readonly FileEntry[];
}

export interface IndexedColumn {
  readonly path: ColumnPath;
  /** Statistics for each file of the shape. */
  readonly files: Section;
  /** Over the zones of all those files in turn. There are none where the column has no Bloom filter. */
  readonly blooms: readonly BloomGroup[];
  readonly hasBloom: boolean;
}

/** What the store said of a file. A tag is the fingerprint of an ETag or a time, or 0 where there was none. */
export interface Pin {
  readonly size: number;
  readonly openedTag: number;
  readonly listedTag: number;
}

export interface FileEntry extends Pin {
  /** Below the folder that the index is for. */
  readonly path: string;
  readonly numRows: number;
  readonly numZones: number;
  readonly directory: Section;
}

export interface Trailer {
  /** Of the whole index. */
  readonly length: number;
  readonly rootLength: number;
  readonly checksum: number;
}

export function writeSection(out: WireWriter, { offset, length, checksum }: Section): WireWriter {
  return out.count(offset).count(length).uint32(checksum);
}

export const readSection = (input: WireReader): Section => ({
  offset: input.count(),
  length: input.count(),
  checksum: input.uint32(),
});

/** The root and the trailer, for sections that end at `offset`. Padding before them makes the whole a multiple of 8. */
export function encodeRoot(shapes: readonly Shape[], offset: number): Uint8Array {
  const out = new WireWriter();
  out.list(shapes, ({ schema, bigEndian, columns, files }) => {
    out.bytes(schema).count(bigEndian);
    out.list(columns, (column) => {
      writeSection(out.counts(column.path), column.files).count(column.hasBloom);
      out.list(column.blooms, (group) => out.count(group.offset).count(group.zones).count(group.blocks));
    });
    out.list(files, ({ path, size, openedTag, listedTag, numRows, numZones, directory }) => {
      out.text(path).count(size).count(openedTag);
      out.count(listedTag !== openedTag);
      if (listedTag !== openedTag) out.count(listedTag);
      writeSection(out.count(numRows).count(numZones), directory);
    });
  });
  out.raw(new Uint8Array((8 - ((offset + out.length) % 8)) % 8));
  const root = out.finish();
  const length = offset + root.length + INDEX_TRAILER_BYTES;
  out.uint32(length % 2 ** 32).uint32(Math.floor(length / 2 ** 32));
  out.uint32(root.length).uint32(rootChecksum(root, length)).uint32(INDEX_VERSION);
  return out.raw(new TextEncoder().encode(INDEX_MAGIC)).finish();
}

/** The length is the seed, so that it is checked too. */
const rootChecksum = (root: Uint8Array, length: number): number => xxhash32(root, length % 2 ** 32);

export const endsInIndex = (bytes: Uint8Array): boolean =>
  bytes.length >= INDEX_TRAILER_BYTES && hasMagic(bytes, INDEX_MAGIC, bytes.length - INDEX_MAGIC.length);

/** From bytes that end where the index does. It has at most `room` bytes. */
export function readTrailer(bytes: Uint8Array, room: number): Trailer {
  if (!endsInIndex(bytes)) throw corrupt('it is cut off, or is no index');
  const view = viewOf(bytes.subarray(-INDEX_TRAILER_BYTES));
  const version = view.getUint32(16, true);
  if (version !== INDEX_VERSION) {
    throw new ArrowError('UNSUPPORTED', `it is of version ${version}, and this release reads ${INDEX_VERSION}`);
  }
  const length = view.getUint32(0, true) + view.getUint32(4, true) * 2 ** 32;
  const rootLength = view.getUint32(8, true);
  if (length > room || rootLength + INDEX_TRAILER_BYTES > length) throw corrupt('it is not as long as it states');
  return { length, rootLength, checksum: view.getUint32(12, true) };
}

export function readRoot(bytes: Uint8Array, { length, checksum }: Trailer): Shape[] {
  if (rootChecksum(bytes, length) !== checksum) throw corrupt('its root does not match its checksum');
  const input = new WireReader(bytes);
  const readGroup = (): BloomGroup => {
    const group = { offset: input.count(), zones: input.count(), blocks: input.count(2 ** 30) };
    if (!Number.isInteger(Math.log2(group.blocks))) throw corrupt('a Bloom filter has an invalid size');
    return group;
  };
  const readColumn = (): IndexedColumn => ({
    path: input.counts(),
    files: readSection(input),
    hasBloom: input.flag(),
    blooms: input.list(readGroup),
  });
  const readFile = (): FileEntry => {
    const [path, size, openedTag] = [input.text(), input.count(), input.count()];
    const listedTag = input.flag() ? input.count() : openedTag;
    const [numRows, numZones] = [input.count(), input.count(length)];
    return { path, size, openedTag, listedTag, numRows, numZones, directory: readSection(input) };
  };
  return input.list(() => {
    const shape = {
      schema: input.bytes(),
      bigEndian: input.flag(),
      columns: input.list(readColumn),
      files: input.list(readFile),
    };
    const zones = sum(shape.files.map(({ numZones }) => numZones));
    const isCovered = ({ hasBloom, blooms }: IndexedColumn): boolean =>
      sum(blooms.map((group) => group.zones)) === (hasBloom ? zones : 0);
    if (!shape.columns.every(isCovered)) throw corrupt('the Bloom filters do not cover the zones');
    return shape;
  });
}

export const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

export const SEAL_MAGIC = 'LBIX';
export const SEAL_BYTES = 8;

/** What ends the footer of a file with this index in it, so that another file's index is not taken for its own. */
export function sealOf(lastBytes: Uint8Array): Uint8Array {
  const { checksum } = readTrailer(lastBytes, Infinity);
  return new WireWriter().uint32(checksum).raw(new TextEncoder().encode(SEAL_MAGIC)).finish();
}
