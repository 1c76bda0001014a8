import { Arena } from './arena.js';

/** See assembly/print.ts. */
type PrintExports = Record<
  'startColumn' | 'weaveLines' | `print${'Integers' | 'Floats' | 'Choices' | 'Timestamps' | 'Strings'}`,
  (...args: (number | boolean)[]) => number
>;

/** Texts in UTF-8, end to end, and where each starts and the last ends. */
export interface Texts {
  readonly bytes: Uint8Array;
  readonly cuts: Int32Array;
}

/** How to print the cells of a column, each of which is `width` bytes of `values`, or a bit where that is 0. */
export type CellRecipe = { readonly values: Uint8Array; readonly width: number } & (
  | { readonly kind: 'integers'; readonly isSigned: boolean }
  | { readonly kind: 'floats'; readonly floatPoint: boolean }
  | { readonly kind: 'choices'; readonly choices: Texts; readonly longest: number }
  | { readonly kind: 'strings'; readonly offsets: Int32Array; readonly marks: Uint8Array; readonly inQuotes: boolean }
  | {
      readonly kind: 'timestamps';
      readonly fractionDigits: number;
      readonly days: readonly [first: number, last: number];
      readonly offset: number;
      readonly inQuotes: boolean;
      readonly ending: Uint8Array;
    }
);

export interface ColumnRecipe {
  readonly cells: CellRecipe;
  readonly validity: Uint8Array | null | undefined;
  readonly bitOffset: number;
  readonly nullText: Uint8Array;
}

/** No number, timestamp or null has a longer text. */
const LONGEST_SCALAR = 48;
/** What the arena may add to the arrays of one column, with its short texts and its table of marks. */
const COLUMN_SLACK = 2048;

export function printKernels(wasm: PrintExports, memory: ArrayBuffer) {
  const arena = new Arena(memory);
  const words = new Int32Array(memory);
  const copyTexts = ({ bytes, cuts }: Texts): [number, number] => [arena.copyIn(bytes), arena.copyIn(cuts)];

  /** The addresses of the column's bytes and cuts. */
  function printColumn(column: ColumnRecipe, start: number, end: number): [number, number] | undefined {
    const { cells, validity, nullText } = column;
    const firstBit = column.bitOffset + start;
    const copyBits = (bits: Uint8Array): number =>
      arena.copyIn(bits.subarray(firstBit >>> 3, (firstBit + end - start + 7) >>> 3));
    const text = arena.reserve(mostText(column, start, end));
    const cuts = arena.reserve(4 * (end - start + 1));
    const bitmap = validity ? copyBits(validity) : 0;
    wasm.startColumn(end - start, bitmap, firstBit & 7, arena.copyIn(nullText), nullText.length, text, cuts);
    const [from, to] = valueRange(cells, start, end);
    const values = cells.width === 0 ? copyBits(cells.values) : arena.copyIn(cells.values.subarray(from, to));
    return printCells(cells, values, start, end) ? [text, cuts] : undefined;
  }

  function printCells(cells: CellRecipe, values: number, start: number, end: number): number {
    switch (cells.kind) {
      case 'integers':
        return wasm.printIntegers(values, cells.width, cells.isSigned);
      case 'floats':
        return wasm.printFloats(values, cells.width, cells.floatPoint);
      case 'choices':
        return wasm.printChoices(values, cells.width, ...copyTexts(cells.choices), cells.choices.cuts.length - 1);
      case 'strings': {
        const offsets = arena.copyIn(cells.offsets.subarray(start, end + 1));
        return wasm.printStrings(offsets, values, arena.copyIn(cells.marks), cells.inQuotes);
      }
      case 'timestamps': {
        const { fractionDigits, days, offset, inQuotes, ending } = cells;
        const endingAt = arena.copyIn(ending);
        return wasm.printTimestamps(values, fractionDigits, ...days, offset, inQuotes, endingAt, ending.length);
      }
    }
  }

  return {
    /**
     * The lines of some rows, valid until the next call. A column is a recipe, or the texts of just these rows. Gives
     * the number of a column instead if it has a cell that its kernel does not print, and undefined if they do not fit.
     */
    printLines(
      columns: readonly (ColumnRecipe | Texts)[],
      separators: Texts,
      start: number,
      end: number,
    ): Uint8Array | number | undefined {
      const rows = end - start;
      let bytes = (rows + 1) * separators.bytes.length;
      for (const column of columns) {
        const choices = 'cells' in column && column.cells.kind === 'choices' ? column.cells.choices : undefined;
        // A column's text is held twice, and the values and offsets that it is made from are no longer than a third.
        bytes += 3 * mostText(column, start, end) + 4 * rows + COLUMN_SLACK;
        if (choices) bytes += choices.bytes.length + choices.cuts.byteLength;
      }
      if (!arena.begin(bytes)) return undefined;
      const table = arena.reserve(8 * columns.length);
      for (const [i, column] of columns.entries()) {
        const addresses = 'cells' in column ? printColumn(column, start, end) : copyTexts(column);
        if (!addresses) return i;
        words.set(addresses, table / 4 + 2 * i);
      }
      const between = copyTexts(separators);
      const lines = arena.reserve(0);
      return arena.bytesAt(lines, wasm.weaveLines(table, columns.length, rows, ...between, lines) - lines);
    },
  };
}

function valueRange(cells: CellRecipe, start: number, end: number): [number, number] {
  return cells.kind === 'strings'
    ? [cells.offsets[start], cells.offsets[end]]
    : [cells.width * start, cells.width * end];
}

/** The most bytes of text that these rows of a column can give. */
function mostText(column: ColumnRecipe | Texts, start: number, end: number): number {
  if (!('cells' in column)) return column.bytes.length;
  const { cells } = column;
  const stored = cells.kind === 'strings' ? cells.offsets[end] - cells.offsets[start] : 0;
  return stored + (end - start) * Math.max(LONGEST_SCALAR, cells.kind === 'choices' ? cells.longest : 0);
}
