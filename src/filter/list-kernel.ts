import { type ColumnData, hasValue } from '../columns/data.js';
import { sliceData } from '../columns/slice.js';
import { ArrowError, quote } from '../errors.js';
import type { DataType, Field } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import type { ColumnTest } from './column-test.js';
import type { Kernel } from './kernel.js';

/** The field of a list's items. A map is no list. */
export const itemField = (type: DataType): Field | undefined =>
  'child' in type && type.kind !== 'map' ? type.child : undefined;

/** Whether a list of any layout has an item that passes a test. Each item is tested once, however many lists share it. */
export function containsKernel(itemTest: ColumnTest, negated: boolean): Kernel {
  return (column, mask) => {
    if (!itemField(column.type)) {
      throw new ArrowError(
        'SCHEMA_MISMATCH',
        `the filter is for a list, but here it is ${quote(formatType(column.type))}`,
      );
    }
    const [startOf, endOf] = itemBounds(column);
    let [first, end] = [Infinity, 0];
    // An empty or null list may point anywhere.
    const hasItems = (row: number): boolean => hasValue(column, row) && startOf(row) < endOf(row);
    for (let row = 0; row < mask.length; row++) {
      if (!hasItems(row)) continue;
      first = Math.min(first, startOf(row));
      end = Math.max(end, endOf(row));
    }
    mask.fill(+negated);
    if (end === 0) return;
    const passes = itemTest.run(sliceData(column.children[0], first, end), 0);
    const passesBefore = new Uint32Array(passes.length + 1);
    for (let item = 0; item < passes.length; item++) passesBefore[item + 1] = passesBefore[item] + passes[item];
    for (let row = 0; row < mask.length; row++) {
      if (hasItems(row) && passesBefore[endOf(row) - first] > passesBefore[startOf(row) - first]) mask[row] = +!negated;
    }
  };
}

type ItemBound = (row: number) => number;

function itemBounds({ type, layout, offsets, sizes }: ColumnData): [start: ItemBound, end: ItemBound] {
  if (type.kind === 'fixedSizeList') return [(row) => row * type.size, (row) => (row + 1) * type.size];
  const startOf: ItemBound = (row) => offsets[row];
  return [startOf, layout.family === 'list' ? (row) => offsets[row + 1] : (row) => offsets[row] + sizes[row]];
}
