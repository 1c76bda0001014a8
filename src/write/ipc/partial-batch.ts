import type { ColumnData } from '../../columns/data.js';
import { gather } from '../../compute/gather.js';
import { fewerRowsMayFit } from '../../compute/overflow.js';
import { arrowError, hint, quote } from '../../errors.js';
import type { Field } from '../../types/data-type.js';

/** The columns of a message, in the output's layouts. A dictionary column is just its indices. */
export interface Rows {
  readonly numRows: number;
  readonly columns: readonly ColumnData[];
}

/** A part's objects outweigh a few rows, so this many parts are joined into one. */
const MOST_LOOSE_PARTS = 256;

/** The rows that wait for enough others to fill a batch. They are copies, since their batches may be released. */
export class PartialBatch {
  readonly #fields: readonly Field[];
  #joined: Rows[] = [];
  #loose: Rows[] = [];
  numRows = 0;

  constructor(fields: readonly Field[]) {
    this.#fields = fields;
  }

  add(rows: Rows): void {
    this.numRows += rows.numRows;
    if (this.#loose.push(this.#copy([rows])) < MOST_LOOSE_PARTS) return;
    this.#joined.push(this.#copy(this.#loose));
    this.#loose = [];
  }

  /** All that waited and then `last`, as one batch. */
  complete(last?: Rows): Rows {
    const parts = [...this.#joined, ...this.#loose, ...(last ? [last] : [])];
    this.#joined = [];
    this.#loose = [];
    this.numRows = 0;
    return parts.length === 1 ? parts[0] : this.#copy(parts);
  }

  #copy(parts: readonly Rows[]): Rows {
    const columns = this.#fields.map(({ name }, i) => {
      let column: ColumnData | undefined;
      try {
        column = gather(parts.map(({ numRows, columns }) => ({ column: columns[i], spans: [0, numRows] })));
      } catch (error) {
        if (!fewerRowsMayFit(error)) throw error;
      }
      if (column && offsetsFit(column)) return column;
      const reason = ['so many rows overflow its offsets or run ends; lower ', hint('batchRows')];
      throw arrowError('OUT_OF_RANGE', reason, {}, [`column ${quote(name)}`]);
    });
    return { numRows: parts.reduce((sum, { numRows }) => sum + numRows, 0), columns };
  }
}

function offsetsFit({ layout, offsets, children }: ColumnData): boolean {
  return (layout.offsetWidth === 8 || offsets instanceof Int32Array) && children.every(offsetsFit);
}
