import { concatBytes, viewOf } from '../bytes.js';
import { getBit } from '../columns/bitmap.js';
import { bytesOf, type ColumnData, hasValue, NO_BYTES } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { bytesReader, indirectReader } from '../columns/locate.js';
import type { Pacer } from '../runtime/pacer.js';
import { childRowsPerRow } from '../types/layout.js';

/** Whether two dictionaries of one type are stored alike. If so they are equal; if not they still may be. */
export async function storedAlike(a: Dictionary, b: Dictionary, pacer: Pacer): Promise<boolean> {
  if (a.length !== b.length || a.chunkCount !== b.chunkCount) return false;
  const [ours, theirs] = [a, b].map(({ chunks }) => chunks.flatMap(partsOf));
  if (ours.length !== theirs.length || ours.some((part, i) => part.length !== theirs[i].length)) return false;
  for (const [i, part] of ours.entries()) {
    for (let start = 0; start < part.length; start += 2 ** 20) {
      const end = start + 2 ** 20;
      if (!equalBytes(part.subarray(start, end), theirs[i].subarray(start, end))) return false;
      await pacer.pause();
    }
  }
  return true;
}

function partsOf(column: ColumnData): Uint8Array[] {
  const { length, bitOffset, runOffset, validity, values, offsets, sizes, data, children, dictionary } = column;
  const numbers = Float64Array.of(length, bitOffset, runOffset, data.length, dictionary?.chunkCount ?? 0);
  const below = [...children, ...(dictionary?.chunks ?? [])].flatMap(partsOf);
  return [bytesOf(numbers), validity ?? NO_BYTES, values, bytesOf(offsets), bytesOf(sizes), ...data, ...below];
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  let at = 0;
  if (a.length > 256) {
    const [ours, theirs] = [viewOf(a), viewOf(b)];
    for (; at + 4 <= a.length; at += 4) if (ours.getInt32(at, true) !== theirs.getInt32(at, true)) return false;
  }
  for (; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** Bytes that two cells of one type share exactly when they hold the same bits, or undefined for a null. */
export type KeyReader = (row: number) => Uint8Array | undefined;

export function keyReader(column: ColumnData): KeyReader {
  const read = valueKeyReader(column);
  return (row) => (hasValue(column, row) ? read(row) : undefined);
}

function valueKeyReader(column: ColumnData): KeyReader {
  const { type, layout, values, offsets, sizes, bitOffset } = column;
  const { family } = layout;
  if (family === 'null') return () => undefined;
  if (family === 'bits') return (row) => Uint8Array.of(+getBit(values, bitOffset + row));
  if (family === 'fixed' || family === 'bytes' || family === 'view') return bytesReader(column);
  const indirect = indirectReader(column, keyReader);
  if (indirect)
    return type.kind === 'union' ? (row) => joinKeys([Uint8Array.of(values[row]), indirect(row)]) : indirect;
  const children = column.children.map(keyReader);
  if (family === 'struct') return (row) => joinKeys(children.map((read) => read(row)));
  const items = (start: number, length: number): Uint8Array =>
    joinKeys(Array.from({ length }, (_, i) => children[0](start + i)));
  if (family === 'list') return (row) => items(offsets[row], offsets[row + 1] - offsets[row]);
  if (family === 'listView') return (row) => items(offsets[row], sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => items(row * size, size);
}

const joinKeys = (keys: readonly (Uint8Array | undefined)[]): Uint8Array =>
  concatBytes(keys.flatMap((key) => [bytesOf(Int32Array.of(key?.length ?? -1)), key ?? NO_BYTES]));
