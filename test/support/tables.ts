// Seeded tables of any size, written as IPC files, streams and folders. Each cell follows from the seed and its row
// number alone, so a test knows the right rows without reading any. No code here is shared with src/.
//
//   const table = mixedTable(60_000);
//   const bytes = encode(table, { compression: 'lz4', batchRows: 5000 });
//   expect(await scan(bytes, { take: [7, 3] }).toRows()).toEqual(table.rowsAt([7, 3]));
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FRAME_OF } from '../codecs/frames.js';
import {
  batchMessage,
  column,
  concat,
  craftFile,
  craftStream,
  dictionaryMessage,
  int64s,
  NONE,
  types,
} from './craft.mjs';

/** A whole number below 2^32 that looks random, and is always the same for the same arguments. */
export function noise(seed, row) {
  let mixed = Math.imul(seed + 1, 0x9e3779b9) ^ Math.imul(row + 1, 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

const upTo = (length) => Array.from({ length }, (_, index) => index);
const bytesOf = (array) => new Uint8Array(array.buffer);

function bitmap(cells, isSet) {
  const bits = new Uint8Array(Math.ceil(cells.length / 8));
  for (let row = 0; row < cells.length; row++) if (isSet(cells[row])) bits[row >> 3] |= 1 << (row & 7);
  return bits;
}

function offsets(cells, lengthOf) {
  const ends = new Int32Array(cells.length + 1);
  for (let row = 0; row < cells.length; row++) ends[row + 1] = ends[row] + (cells[row] ? lengthOf(cells[row]) : 0);
  return bytesOf(ends);
}

/** The views, then the data buffers, in which the long strings lie in the order of `rank(row)`. */
function viewBuffers(cells, rank, bufferBytes) {
  const views = Buffer.alloc(16 * cells.length);
  const buffers = [{ parts: [], length: 0 }];
  for (const row of upTo(cells.length).sort((a, b) => rank(a) - rank(b))) {
    const bytes = Buffer.from(cells[row] ?? '');
    views.writeInt32LE(bytes.length, 16 * row);
    bytes.copy(views, 16 * row + 4, 0, 12);
    if (bytes.length <= 12) continue;
    if (buffers.at(-1).length >= bufferBytes) buffers.push({ parts: [], length: 0 });
    const last = buffers.at(-1);
    views.writeInt32LE(buffers.length - 1, 16 * row + 8);
    views.writeInt32LE(last.length, 16 * row + 12);
    last.parts.push(bytes);
    last.length += bytes.length;
  }
  return [views, ...buffers.map(({ parts }) => concat(parts))];
}

// A generator is `{ cell, lay }`: `cell(row)` is what a read gives there, or null, and `lay(first, end)` is those rows
// as a column of craft.mjs.
function generator(type, cell, buffersOf, moreOf = (_cells, _buffers) => ({})) {
  const lay = (first, end) => {
    const cells = upTo(end - first).map((row) => cell(first + row));
    const nulls = cells.filter((each) => each === null).length;
    const validity = nulls ? bitmap(cells, (each) => each !== null) : NONE;
    const buffers = buffersOf(cells);
    return column(type, cells.length, [validity, ...buffers], { nulls, ...moreOf(cells, buffers) });
  };
  return { cell, lay };
}

const numbers = (type, array) => (cell) => generator(type, cell, (cells) => [bytesOf(new array(cells))]);

export const int8 = numbers(types.int(8), Int8Array);
export const uint16 = numbers(types.int(16, false), Uint16Array);
export const int32 = numbers(types.int(32), Int32Array);
export const float32 = numbers(types.float(1), Float32Array);
export const float64 = numbers(types.float(2), Float64Array);
export const int64 = (cell) =>
  generator(types.int(64), cell, (cells) => [bytesOf(BigInt64Array.from(cells, (each) => each ?? 0n))]);
/** Its cells are Dates. */
export const date64 = (cell) =>
  generator(types.date(1), cell, (cells) => [bytesOf(BigInt64Array.from(cells, (each) => BigInt(Number(each))))]);
export const bool = (cell) => generator(types.bool, cell, (cells) => [bitmap(cells, Boolean)]);
export const utf8 = (cell) =>
  generator(types.utf8, cell, (cells) => [offsets(cells, Buffer.byteLength), Buffer.from(cells.join(''))]);
export const binary = (cell) =>
  generator(types.binary, cell, (cells) => [offsets(cells, (each) => each.length), concat(cells.filter(Boolean))]);

/** With `shuffled`, the strings lie in no order, as a sort in polars leaves them. */
export function utf8View(cell, { shuffled = false, bufferBytes = 2 ** 20 } = {}) {
  const rank = shuffled ? (row) => noise(0, row) : (row) => row;
  const counted = (_, buffers) => ({ dataBuffers: buffers.length - 1 });
  return generator(types.utf8View, cell, (cells) => viewBuffers(cells, rank, bufferBytes), counted);
}

/** `items` makes the child's generator, as `int32` does. */
export function list(items, cell) {
  const withChild = (cells) => {
    const all = cells.flatMap((each) => each ?? []);
    return { children: [{ ...items((at) => all[at]).lay(0, all.length), name: 'item' }] };
  };
  return generator(types.list, cell, (cells) => [offsets(cells, (each) => each.length)], withChild);
}

/** `members` is an object of generators. The struct itself is never null. */
export const struct = (members) => ({
  cell: (row) => rowOf(members, row),
  lay: (first, end) => column(types.struct, end - first, [NONE], { children: layAll(members, first, end) }),
});

/** Strings, stored as `code(row)`, a position in `words` or null. Only for a top-level column. */
export function dictionary(words, code, indices = int32) {
  const values = utf8((at) => words[at]).lay(0, words.length);
  return {
    cell: (row) => words[code(row)] ?? null,
    lay: (first, end) => ({ ...indices(code).lay(first, end), dictionary: values }),
  };
}

const rowOf = (columns, row) =>
  Object.fromEntries(Object.entries(columns).map(([name, { cell }]) => [name, cell(row)]));

const layAll = (columns, first, end) =>
  Object.entries(columns).map(([name, { lay }], position) => ({ ...lay(first, end), name, dictionaryId: position }));

/** A cell in the form of expected.ts, which `answer` in queries.ts takes too. */
function expectedCell(cell) {
  if (typeof cell === 'bigint') return String(cell);
  if (cell instanceof Date) return String(cell.getTime());
  if (cell instanceof Uint8Array) return Buffer.from(cell).toString('hex');
  return cell && typeof cell === 'object' ? Object.values(cell).map(expectedCell) : cell;
}

/** `columns` is an object of generators: `tableOf(1000, { id: int32((row) => row) })`. */
export const tableOf = (numRows, columns) => ({
  numRows,
  columns,
  names: Object.keys(columns),
  /** What `toRows()` gives for these row numbers. */
  rowsAt: (rows = upTo(numRows)) => rows.map((row) => rowOf(columns, row)),
  /** What `readColumns` of expected.ts gives for these row numbers. */
  expected: (rows = upTo(numRows)) =>
    Object.entries(columns).map(([name, { cell }]) => ({ name, values: rows.map((row) => expectedCell(cell(row))) })),
});

/** The dictionary of `mixedTable`. */
export const WORDS = ['', 'a', 'card', 'cb', 'twelve bytes', 'naïve café', '東京', '🏹', 'more than twelve bytes'];

/** About 100 bytes a row in the common layouts, with nulls. `id` counts the rows. queries.ts has filters for it. */
export function mixedTable(numRows, seed = 1) {
  let columnSeed = 100 * seed;
  /** `cellOf` gets noise. One cell in ten is null. */
  const random = (cellOf) => {
    const own = columnSeed++;
    return (row) => (noise(-own, row) % 10 === 0 ? null : cellOf(noise(own, row)));
  };
  const small = (n) => (n % 201) - 100;
  const word = (n) => WORDS[n % WORDS.length];
  const phrase = (n) => (n & 1024 ? word(n) : `${word(n)} number ${n}`);
  return tableOf(numRows, {
    id: int32((row) => row),
    bool: bool(random((n) => n % 3 === 0)),
    int8: int8(random(small)),
    uint16: uint16(random((n) => n % 65_536)),
    int64: int64(random((n) => BigInt(small(n)) * (n & 1024 ? 1n : 2n ** 40n))),
    float64: float64(random((n) => small(n) / 10)),
    utf8: utf8(random(phrase)),
    utf8_view: utf8View(random(phrase)),
    binary: binary(random((n) => Uint8Array.of(n, n >> 8, n >> 16).slice(n % 4))),
    dictionary: dictionary(
      WORDS,
      random((n) => n % WORDS.length),
    ),
    list: list(
      int32,
      random((n) => upTo(n % 4).map((at) => small(n + at))),
    ),
    user: struct({ id: int32(random(small)), name: utf8(random(word)), address: struct({ city: utf8(random(word)) }) }),
  });
}

const CODECS = { lz4: 0, zstd: 1 };

function compressed(laid, compression, store = undefined) {
  if (!compression) return laid;
  const framed = (bytes) => concat([int64s(bytes.length), FRAME_OF[compression](bytes)]);
  return {
    ...laid,
    buffers: laid.buffers.map((bytes) => (bytes.length ? (store ?? framed)(Buffer.from(bytes)) : bytes)),
    children: laid.children?.map((child) => compressed(child, compression, store)),
  };
}

/**
 * The bytes of the rows from `first` up to `end`.
 *   format: 'file' or 'stream'
 *   compression: 'lz4', 'zstd' or undefined
 *   store: makes the stored form of a batch's buffer, length prefix included, in place of the codec's usual frame
 *   batchRows: the rows of each batch but the last
 *   times: writes the same batches so many times over, which makes a large input quickly
 */
export function encode(table, options = {}) {
  const {
    format = 'file',
    compression,
    store,
    batchRows = table.numRows,
    first = 0,
    end = table.numRows,
    times = 1,
  } = options;
  const codec = CODECS[compression];
  const fields = layAll(table.columns, 0, 0);
  const dictionaries = fields
    .filter((field) => field.dictionary)
    .map((field) => dictionaryMessage(compressed(field.dictionary, compression), { id: field.dictionaryId, codec }));
  const batches = [];
  for (let at = first; at < end; at += batchRows) {
    const laid = layAll(table.columns, at, Math.min(at + batchRows, end)).map((each) =>
      compressed(each, compression, store),
    );
    batches.push(batchMessage(laid, { codec }));
  }
  const messages = [...dictionaries, ...upTo(times).flatMap(() => batches)];
  return (format === 'file' ? craftFile : craftStream)(fields, { messages });
}

/**
 * The table cut into `files` equal parts, as an object of names to bytes that `startHttpServer` and `writeFolder` take.
 * `nameOf(index)` may put them in Hive folders. The other options are those of `encode`.
 */
export function encodeFiles(table, { files, nameOf = undefined, ...options }) {
  const extension = options.format === 'stream' ? 'arrows' : 'arrow';
  const startOf = (index) => Math.floor((index * table.numRows) / files);
  return Object.fromEntries(
    upTo(files).map((index) => [
      nameOf?.(index) ?? `part-${String(index).padStart(4, '0')}.${extension}`,
      encode(table, { ...options, first: startOf(index), end: startOf(index + 1) }),
    ]),
  );
}

/** Writes an object of relative paths to bytes, and gives the folder back. */
export function writeFolder(folder, files) {
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}
