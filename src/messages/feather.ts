// Feather V1 keeps Arrow's buffers under metadata of its own, so it is read as one batch with a made-up header.
import { ArrowError, corrupt, errorAt, quote } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import { type DataType, type Field, isInteger, makeField } from '../types/data-type.js';
import { bytesNeeded, layoutOf, VALIDITY } from '../types/layout.js';
import { type NodeTree, type StoredSchema, storedSchema } from '../types/nodes.js';
import { type BatchHeader, checkHeader, type DictionaryHeader } from './batch-header.js';
import { TextReader } from './key-values.js';
import { Table } from './table.js';
import { TIME_UNITS } from './type.js';

/** The offsets in these headers count from the start of the file. */
export interface FeatherContents {
  readonly stored: StoredSchema;
  readonly header: BatchHeader;
  readonly dictionaries: readonly DictionaryHeader[];
}

/** By Feather's type number. The gap is for logical types, which writers give in a column's metadata instead. */
const KINDS = [
  ...['bool', 'int8', 'int16', 'int32', 'int64', 'uint8', 'uint16', 'uint32', 'uint64', 'float32', 'float64'],
  ...['utf8', 'binary', '', 'int64', 'int32', 'int64', 'largeUtf8', 'largeBinary'],
];

/** What Windows has at 0x80 to 0x9f, where Latin-1 has controls. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function readFeather(bytes: Uint8Array, dataEnd: number, limits: Limits): FeatherContents {
  const root = Table.root(bytes);
  const alignment = root.int32(3) >= 2 ? 8 : 1;
  const text = new TextReader(limits);
  const levels: Table[] = [];
  const arrays: Table[] = [];
  const fields = root.tables(2, (column): Field => {
    const name = columnName(column, text);
    try {
      const values = column.requiredTable(1, 'its values');
      checkLimit(limits, 'fields', arrays.push(values), 'the number of fields');
      return makeField(name, logicalType(column, storedType(values), text, levels));
    } catch (error) {
      throw errorAt(`column ${quote(name)}`, error);
    }
  });
  const stored = storedSchema({ fields, metadata: new Map() }, false);
  const headerOf = (tables: Table[], tree: NodeTree, numRows: number): BatchHeader => {
    const buffers: number[] = [];
    const firstBuffers = [0];
    const nodes = tables.flatMap((array) => [array.int64(3), array.int64(4)]);
    for (const array of tables) firstBuffers.push(buffers.push(...locateBuffers(array, alignment)) / 2);
    if (nodes.some((n) => n < 0) || buffers.some((n) => n < 0)) throw corrupt('a column has an invalid size or offset');
    const header: BatchHeader = { numRows, nodes, buffers, firstBuffers, codec: null, version: 5, metadata: new Map() };
    checkHeader(header, tree, dataEnd, limits);
    return header;
  };
  const dictionaries = levels.map((array, id) => {
    const header = headerOf([array], stored.dictionaries.get(id) as NodeTree, array.int64(3));
    return { id, isDelta: false, header };
  });
  return { stored, header: headerOf(arrays, stored, root.int64(1)), dictionaries };
}

/** R on Windows wrote names in that system's Latin-1. */
function columnName(column: Table, text: TextReader): string {
  const bytes = column.bytes(0);
  try {
    return text.name(column, 0);
  } catch (error) {
    if ((error as ArrowError).code !== 'CORRUPT') throw error;
    return Array.from(bytes, (byte) => WINDOWS_EXTRAS[byte - 0x80] ?? String.fromCharCode(byte)).join('');
  }
}

function storedType(array: Table): DataType {
  const kind = KINDS[array.uint8(0)];
  if (!kind || array.uint8(1) !== 0) throw new ArrowError('UNSUPPORTED', 'its Feather type or encoding is unknown');
  return { kind } as DataType;
}

function logicalType(column: Table, stored: DataType, text: TextReader, levels: Table[]): DataType {
  const kind = column.uint8(2);
  if (kind === 0) return stored;
  const details = (): Table => column.requiredTable(3, 'the parameters of its type');
  const unit = kind === 2 || kind === 4 ? TIME_UNITS[details().uint8(0)] : 's';
  let type: DataType | undefined;
  if (kind === 1) {
    const array = details().requiredTable(0, 'its categories');
    const id = levels.push(array) - 1;
    type = { kind: 'dictionary', id, indexType: stored, valueType: storedType(array), ordered: details().bool(1) };
  } else if (kind === 2) type = { kind: 'timestamp', unit, timezone: text.name(details(), 1) || null };
  else if (kind === 3) type = { kind: 'date32' };
  else if (kind === 4) type = { kind: 'time', unit };
  if (!type || !unit || !isInteger(stored)) throw corrupt('its Feather type is invalid');
  if (layoutOf(type).width === layoutOf(stored).width) return type;
  // R keeps times of any unit in 64 bits, which only a duration can hold for seconds and milliseconds.
  if (kind === 4 && stored.kind === 'int64') return { kind: 'duration', unit };
  throw corrupt('its Feather type has the wrong width');
}

/** One run holds the bitmap (only with nulls), the offsets (only for strings) and the values. */
function locateBuffers(array: Table, alignment: number): number[] {
  const layout = layoutOf(storedType(array));
  const rows = array.int64(3);
  const end = array.int64(2) + array.int64(5);
  const sizes = [array.int64(4) > 0 ? bytesNeeded(VALIDITY, rows) : 0];
  if (layout.family === 'bytes') sizes.push(bytesNeeded(layout.buffers[1], rows));
  let at = array.int64(2);
  const buffers = sizes.flatMap((size) => {
    const start = at;
    at += Math.ceil(size / alignment) * alignment;
    return [start, size];
  });
  return [...buffers, at, end - at];
}
