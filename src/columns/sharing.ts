// Views, list views, dictionaries, runs and dense unions let rows share a value, and nesting multiplies that. So a few
// kilobytes can stand for more than any machine could convert, copy or print. This weighs a column before that is tried.
import { checkLimit } from '../limits.js';
import { childFields, type DataType, isText, valueType } from '../types/data-type.js';
import { childRowsPerRow, layoutOf } from '../types/layout.js';
import { type ColumnData, hasValue } from './data.js';
import { indirectReader, viewWords } from './locate.js';

/** A weight is one for each cell at any depth, and one more for this many bytes. */
const BYTES_PER_CELL = 64;

/** The weight of the rows from `start` up to `end`. */
type SharingScale = (start: number, end: number) => number;

const sharingTypes = new WeakMap<DataType, boolean>();
const scales = new WeakMap<ColumnData, SharingScale>();

/** The column must have passed validation. */
export function checkSharing(column: ColumnData, unbackedRows: number): void {
  const weight = scaleOf(column)(0, column.length);
  if (weight <= unbackedRows) return;
  checkLimit(
    { unbackedRows },
    'unbackedRows',
    Math.floor(weight - storedWeight(column)),
    'the size of the values that its rows share',
  );
}

/** Small values weigh no more than the rows that point at them, and a dictionary's strings are made once. */
export function mayShare(type: DataType): boolean {
  let answer = sharingTypes.get(type);
  if (answer === undefined) {
    answer = findSharing(type);
    sharingTypes.set(type, answer);
  }
  return answer;
}

function findSharing(type: DataType): boolean {
  const { family } = layoutOf(type);
  if (family === 'view' || family === 'listView' || family === 'denseUnion') return true;
  if (family !== 'dictionary' && family !== 'runs') return childFields(type).some((field) => mayShare(field.type));
  const values = layoutOf(valueType(type));
  const isSmall = /^(null|bits|fixed)$/.test(values.family) && values.width <= BYTES_PER_CELL;
  return !isSmall && !(type.kind === 'dictionary' && isText(type.valueType));
}

function storedWeight({ length, values, data, children, dictionary }: ColumnData): number {
  const bytes = data.reduce((sum, buffer) => sum + buffer.length, values.length);
  // Twice its rows, since a row that points at a value weighs as itself and as that value.
  return [...children, ...(dictionary?.chunks ?? [])].reduce(
    (sum, child) => sum + storedWeight(child),
    2 * length + bytes / BYTES_PER_CELL,
  );
}

function scaleOf(column: ColumnData): SharingScale {
  const scale = scales.get(column) ?? makeScale(column);
  scales.set(column, scale);
  return scale;
}

function makeScale(column: ColumnData): SharingScale {
  const { type, layout, offsets, sizes } = column;
  const children = column.children.map(scaleOf);
  const perRow = childRowsPerRow(type, layout);
  if (perRow >= 0)
    return (start, end) => children.reduce((sum, child) => sum + child(start * perRow, end * perRow), end - start);
  switch (layout.family) {
    case 'bytes':
      return (start, end) => end - start + (offsets[end] - offsets[start]) / BYTES_PER_CELL;
    case 'list':
      return (start, end) => end - start + children[0](offsets[start], offsets[end]);
    case 'listView':
      return rowByRow(column, (row) => children[0](offsets[row], offsets[row] + sizes[row]));
    case 'view': {
      const words = viewWords(column);
      return rowByRow(column, (row) => words[4 * row] / BYTES_PER_CELL);
    }
    default: {
      const weigh =
        mayShare(type) &&
        indirectReader(column, (values) => {
          const scale = scaleOf(values);
          return (row) => scale(row, row + 1);
        });
      return weigh ? rowByRow(column, weigh) : (start, end) => (end - start) * (1 + layout.width / BYTES_PER_CELL);
    }
  }
}

function rowByRow(column: ColumnData, weigh: (row: number) => number): SharingScale {
  const before = new Float64Array(column.length + 1);
  for (let row = 0; row < column.length; row++)
    before[row + 1] = before[row] + 1 + (hasValue(column, row) ? weigh(row) : 0);
  // Past this a difference of sums is too inexact, so any part counts as huge.
  return before[column.length] > 2 ** 46 ? () => 2 ** 46 : (start, end) => before[end] - before[start];
}
