import type { ColumnData } from '../columns/data.js';
import { ArrowError, quote } from '../errors.js';
import { type DataType, isFloat } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { isSameType } from '../types/same-type.js';
import { byteKernel } from './byte-kernels.js';
import type { Kernel } from './kernel.js';
import { divide, littleEndian } from './keys.js';
import { numberKernel } from './number-kernels.js';
import { type Comparison, EQUAL, GREATER, LESS, type Point } from './predicate.js';
import { wordKernel } from './word-kernels.js';

/**
 * Compares cells with one key, or looks for them among several. The files of a dataset may store one logical type
 * in different ways, so the kernel is chosen when a layout is first seen.
 */
export function comparisonKernel(comparison: Comparison): Kernel {
  const byLayout = new Map<string, Kernel>();
  let checked = comparison.type;
  return (column, mask) => {
    if (column.type !== checked) checkKeysHold(comparison, column.type);
    checked = column.type;
    const layout = `${column.type.kind} ${column.layout.width}`;
    const kernel = byLayout.get(layout) ?? chooseKernel(column, comparison);
    byLayout.set(layout, kernel);
    kernel(column, mask);
  };
}

/** Keys in another unit or scale would silently match other rows. */
function checkKeysHold(comparison: Comparison, type: DataType): void {
  if (isSameType(type, comparison.type)) return;
  const [wanted, found] = [comparison.type, type].map((each) => quote(formatType(each)));
  throw new ArrowError('SCHEMA_MISMATCH', `the filter is for a column of ${wanted}, but here it is ${found}`);
}

function chooseKernel(column: ColumnData, { keys, accepts: accepted, isBool8 }: Comparison): Kernel {
  const { type, layout } = column;
  if (isFloat(type)) return numberKernel(keys as number[], accepted);
  if (keys[0] instanceof Uint8Array) {
    const isInterval = type.kind === 'interval' && keys.length === 1;
    return isInterval ? wordKernel(column, keys[0], accepted) : byteKernel(keys as Uint8Array[], accepted);
  }
  const points = (keys as Point[]).map((point) => (type.kind === 'date32' ? divide(point, 86_400_000n) : point));
  if (layout.width > 4) return wideIntegerKernel(column, points, accepted);
  const numbers = points.map(({ floor, exact }) => Number(floor) + (exact ? 0 : 0.5));
  return numberKernel(numbers, accepted, isBool8);
}

function wideIntegerKernel(column: ColumnData, points: readonly Point[], accepted: number): Kernel {
  const { width } = column.layout;
  const count = 1n << BigInt(8 * width);
  const least = column.type.kind.startsWith('uint') ? 0n : -count / 2n;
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
