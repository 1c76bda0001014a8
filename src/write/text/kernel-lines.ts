// Many lines at a time, by the kernels. Their plain twin is `RecordWriter.write`.
import type { Texts } from '../../kernels/print.js';
import { kernelsFor } from '../../kernels/table.js';
import { type TextBuffer, textsOf } from './text-buffer.js';
import type { CellWriter, RecordWriter } from './write-cells.js';

/** Setting up a column for its kernel costs as much as writing about this many of its cells. */
const LEAST_ROWS = 48;
/** About how much text a cell gives. */
const CELL_BYTES = 8;

/** Gives a function that adds the lines of some light rows, or adds nothing and returns false. */
export function kernelLines(
  { cells, separators }: RecordWriter,
  lineEnd: string,
): (start: number, end: number, out: TextBuffer) => boolean {
  /** A column in which a kernel has refused one cell is likely to have more of them. */
  const refused = new Set<CellWriter>();
  let between: Texts | undefined;
  return (start, end, out) => {
    const rows = end - start;
    const kernels = rows >= LEAST_ROWS && kernelsFor(rows * cells.length * CELL_BYTES);
    if (!kernels) return false;
    between ??= textsOf(separators.length, (i, to) => to.text(separators[i] + (i === cells.length ? lineEnd : '')));
    const recipes = cells.map((column) => (refused.has(column) ? undefined : column.columnRecipe(start, end)));
    if (!recipes.some(Boolean)) return false;
    const plainTexts = (column: CellWriter): Texts => textsOf(rows, (i, to) => column.write(start + i, to));
    const columns = recipes.map((recipe, i) => recipe ?? plainTexts(cells[i]));
    for (;;) {
      const result = kernels.printLines(columns, between, start, end);
      if (result === undefined) return false;
      if (typeof result !== 'number') {
        out.room(result.length).set(result, out.length);
        out.length += result.length;
        out.kernelCells += rows * columns.filter((column) => 'cells' in column).length;
        return true;
      }
      refused.add(cells[result]);
      columns[result] = plainTexts(cells[result]);
    }
  };
}
