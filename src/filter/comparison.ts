import type { ColumnData } from '../columns/data.js';
import { isFloat } from '../types/data-type.js';
import { byteKernel } from './byte-kernels.js';
import { divide, type Key, littleEndian, type Point } from './keys.js';
import { numberKernel } from './number-kernels.js';
import { EQUAL, GREATER, type Kernel, LESS } from './outcomes.js';
import { wordKernel } from './word-kernels.js';

/**
 * Compares cells with one key, or looks for them among several. The files of a dataset may store one logical type
 * in different ways, so the kernel is chosen when a layout is first seen.
 */
export function comparisonKernel(keys: readonly Key[], accepted: number, isBool8: boolean): Kernel {
  const byLayout = new Map<string, Kernel>();
  return (column, mask) => {
    const layout = `${column.type.kind} ${column.layout.width}`;
    const kernel = byLayout.get(layout) ?? chooseKernel(column, keys, accepted, isBool8);
    byLayout.set(layout, kernel);
    kernel(column, mask);
  };
}

function chooseKernel(column: ColumnData, keys: readonly Key[], accepted: number, isBool8: boolean): Kernel {
  const { type, layout } = column;
  if (isFloat(type)) return numberKernel(keys as number[], accepted);
  if (keys[0] instanceof Uint8Array) {
    const isInterval = type.kind === 'interval' && keys.length === 1;
    return isInterval ? wordKernel(column, keys[0], accepted) : byteKernel(keys as Uint8Array[], accepted);
  }
  const points = (keys as Point[]).map((point) => (type.kind === 'date32' ? divide(point, 86_400_000n) : point));
  if (layout.width > 4) return wideIntegerKernel(column, points, accepted);
  const numbers = points.map(({ floor, exact }) => Number(floor) + (exact ? 0 : 0.5));
  return numberKernel(numbers, accepted, isBool8 && type.kind === 'int8');
}

function wideIntegerKernel(column: ColumnData, points: readonly Point[], accepted: number): Kernel {
  const { width } = column.layout;
  const count = 1n << BigInt(8 * width);
  const least = column.type.kind === 'uint64' ? 0n : -count / 2n;
  const greatest = least + count - 1n;
  if (points.length > 1) {
    const storable = points.filter(({ floor, exact }) => exact && floor >= least && floor <= greatest);
    return byteKernel(
      storable.map(({ floor }) => littleEndian(floor, width)),
      accepted,
    );
  }
  const [{ floor, exact }] = points;
  const compareWith = (key: bigint, whenEqual: number): Kernel =>
    wordKernel(column, littleEndian(key, width), accepted & whenEqual ? accepted | EQUAL : accepted & ~EQUAL);
  // A key that no cell can hold gives way to its neighbour, and a cell equal to that is on one side of the key.
  if (floor < least) return compareWith(least, GREATER);
  if (floor > greatest) return compareWith(greatest, LESS);
  return compareWith(floor, exact ? EQUAL : LESS);
}
