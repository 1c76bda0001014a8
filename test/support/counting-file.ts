import { batchMessage, column, craftFile, craftStream, NONE, types } from './craft.mjs';

/** A file or stream whose int32 column `n` counts the rows, and whose column `negated` is its negation. */
export function countingFile({ batches, rows, format = 'file' }) {
  const ints = (name, value) =>
    column(types.int(32), rows, [NONE, new Uint8Array(new Int32Array(rows).map((_, row) => value(row)).buffer)], {
      name,
    });
  const columnsFrom = (first) => [ints('n', (row) => first + row), ints('negated', (row) => -first - row)];
  const messages = Array.from({ length: batches }, (_, index) => batchMessage(columnsFrom(index * rows)));
  return (format === 'file' ? craftFile : craftStream)(columnsFrom(0), { messages });
}
