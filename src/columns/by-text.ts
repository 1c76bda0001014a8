// For text columns with few distinct texts in long runs, as those of folders are. Each text is converted once.
import type { ColumnData } from './data.js';
import { indirectReader } from './locate.js';
import { stringReader } from './strings.js';

/** Gives what `convert` makes of the text of a row that is not null. */
export function byText<T>(column: ColumnData, convert: (text: string) => T): (row: number) => T {
  const indirect = indirectReader(column, (values) => byText(values, convert));
  if (indirect) return indirect;
  const [read, converted] = [stringReader(column), new Map<string, T>()];
  const repeats = column.layout.family === 'bytes' ? sameBytesTest(column) : () => false;
  let lastRow = -1;
  let last: T;
  return (row) => {
    if (lastRow >= 0 && repeats(row, lastRow)) return last;
    const text = read(row);
    if (!converted.has(text)) converted.set(text, convert(text));
    lastRow = row;
    last = converted.get(text) as T;
    return last;
  };
}

function sameBytesTest({ offsets, data: [bytes] }: ColumnData): (a: number, b: number) => boolean {
  return (a, b) => {
    const end = offsets[a + 1];
    if (end - offsets[a] !== offsets[b + 1] - offsets[b]) return false;
    for (let i = offsets[a], j = offsets[b]; i < end; i++, j++) if (bytes[i] !== bytes[j]) return false;
    return true;
  };
}
