// A bound as a cell, where the way in which `summarize` makes bounds shows that it is one.
import { bytesOf, type ColumnData } from '../columns/data.js';
import { orderOf } from '../compute/bounds.js';
import { newColumn } from '../compute/builders.js';
import { type DataType, isText } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { numberToHalf } from '../values/to-float16.js';
import { BOUND_BYTES } from './summarize.js';
import { hasBounded, type Summary } from './summary.js';

/** The least or the greatest cell, as a column of one row. The summary speaks of at least one that is not null. */
export function exactCell(summary: Summary, end: 'min' | 'max', type: DataType): ColumnData | undefined {
  const isNaNLast = summary.nans > 0 && (end === 'max' || !hasBounded(summary));
  const bound = isNaNLast ? NaN : summary[end];
  if (bound === undefined || !orderOf(type)) return undefined;
  if (typeof bound === 'bigint') return integerCell(bound, type);
  // A bound of 0 stands for -0 too.
  if (typeof bound === 'number') return bound === 0 ? undefined : floatCell(bound, type);
  if (type.kind === 'fixedSizeBinary')
    return type.size <= BOUND_BYTES && bound.length === type.size ? newColumn(type, 1, { values: bound }) : undefined;
  // A long string is cut. A greatest one that is cut also loses its last bytes of 0xff, which only text cannot have.
  if (bound.length >= BOUND_BYTES || (end === 'max' && !isText(type))) return undefined;
  return newColumn({ kind: isText(type) ? 'utf8' : 'binary' }, 1, {
    offsets: Int32Array.of(0, bound.length),
    data: [bound],
  });
}

function integerCell(bound: bigint, type: DataType): ColumnData | undefined {
  const { width, buffers } = layoutOf(type);
  // The fields of an interval are joined in its bound.
  if (buffers[1].words.length > 1) return undefined;
  const values = new Uint8Array(width || 1).map((_, at) => Number((bound >> BigInt(8 * at)) & 255n));
  return newColumn(type, 1, { values });
}

function floatCell(bound: number, type: DataType): ColumnData {
  const stored =
    type.kind === 'float16'
      ? Uint16Array.of(numberToHalf(bound))
      : (type.kind === 'float32' ? Float32Array : Float64Array).of(bound);
  return newColumn(type, 1, { values: bytesOf(stored) });
}
