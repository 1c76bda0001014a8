// Cells that a double holds exactly: booleans, floats and integers of up to 32 bits.
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { kernelsFor } from '../kernels/table.js';
import { halfToNumber } from '../values/float16.js';
import { type Kernel, membership } from './kernel.js';

/** Every type is widened to doubles, a cached block at a time, so that each loop sees one class of array. */
const BLOCK_ROWS = 2048;
const block = new Float64Array(BLOCK_ROWS);

type Loop = (values: Float64Array, mask: Uint8Array) => void;

export function numberKernel(keys: readonly number[], accepted: number, isBool8 = false): Kernel {
  const loop = loopFor(keys, accepted);
  return (column, mask) => {
    if (column.type.kind === 'float64') return loop(storedNumbers<Float64Array>(column), mask);
    for (let start = 0; start < mask.length; start += BLOCK_ROWS) {
      const rows = mask.subarray(start, start + BLOCK_ROWS);
      widen(column, start, rows.length);
      if (isBool8) for (let i = 0; i < rows.length; i++) block[i] = +(block[i] !== 0);
      loop(block, rows);
    }
  };
}

function loopFor(keys: readonly number[], accepted: number): Loop {
  if (keys.length !== 1) {
    // A Set takes NaN as equal to itself and -0 as equal to 0, as filters do.
    const members = new Set(keys);
    return (values, mask) => findAll(values, members, accepted, mask);
  }
  const [key] = keys;
  if (Number.isNaN(key)) return (values, mask) => compareWithNaN(values, accepted, mask);
  return (values, mask) =>
    kernelsFor(8 * mask.length)?.compareDoubles(values, key, accepted, mask) ?? compareAll(values, key, accepted, mask);
}

function widen(column: ColumnData, start: number, count: number): void {
  const { type, values, bitOffset } = column;
  if (type.kind === 'bool') {
    for (let i = 0, bit = bitOffset + start; i < count; i++, bit++) block[i] = (values[bit >>> 3] >> (bit & 7)) & 1;
    return;
  }
  block.set(storedNumbers<Int32Array>(column, column.layout.array ?? Int32Array).subarray(start, start + count));
  if (type.kind === 'float16') for (let i = 0; i < count; i++) block[i] = halfToNumber(block[i]);
}

/** A NaN fails both tests, which makes it greater. */
function compareAll(values: Float64Array, key: number, accepted: number, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) {
    const value = values[row];
    mask[row] = (accepted >> (2 - +(value < key) - +(value <= key))) & 1;
  }
}

function compareWithNaN(values: Float64Array, accepted: number, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) mask[row] = membership(accepted, Number.isNaN(values[row]));
}

function findAll(values: Float64Array, members: Set<number>, accepted: number, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) mask[row] = membership(accepted, members.has(values[row]));
}
