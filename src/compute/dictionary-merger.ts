import type { ColumnData } from '../columns/data.js';
import { validityReader } from '../columns/nulls.js';
import { addSpan } from '../columns/spans.js';
import type { DataType } from '../types/data-type.js';
import { checkIndicesFit } from './builders.js';
import { GroupTable } from './group-table.js';
import { doubled, EXACT_CELLS } from './row-keys.js';
import { type ColumnRows, type ColumnSpans, rowsBetween, usedValues } from './stored-values.js';

/** Appends these values to the caller's dictionary. If it throws, the merger forgets them too. */
export type StoreValues = (values: readonly ColumnSpans[]) => void;

/**
 * Gives each distinct value its index in one growing dictionary. It holds only their keys: the caller is told which
 * values are new, and stores them as it needs. After `a, b`, the values `b, c, a` get the indices `1, 2, 0`, and `c` is
 * stored. The values must have one logical type, in any layouts.
 */
export class DictionaryMerger {
  readonly #indexType: DataType;
  readonly #groups = new GroupTable([EXACT_CELLS]);
  /** For each group, the index of its value plus one, or 0 while that is not in the dictionary. */
  #indices = new Int32Array(16);
  #length = 0;

  /** More values than `indexType` can count are an `OverflowError`. */
  constructor(indexType: DataType) {
    this.#indexType = indexType;
  }

  /** Takes note of values that the caller has appended just as they are, with any repeats. */
  adopt(values: ColumnData): void {
    const groups = this.#groupsOf({ column: values, rows: rowsBetween(0, values.length) });
    for (let row = 0; row < groups.length; row++) this.#indices[groups[row]] ||= this.#length + row + 1;
    this.#length += values.length;
  }

  /** The index of each of these values of another dictionary. A null is a value like any other. */
  merge(values: ColumnRows, store: StoreValues): Int32Array {
    return this.#add([values], store, () => () => true);
  }

  /**
   * The index of each cell of a column of any layout, or -1 for a null. The new values of a dictionary column are
   * stored in its dictionary's order, which is their meaning where that is ordered.
   */
  encode(column: ColumnData, store: StoreValues): Int32Array {
    if (!column.dictionary) return this.#add([{ column, rows: rowsBetween(0, column.length) }], store, validityReader);
    const { parts, positions } = usedValues(column);
    const indices = this.#add(parts, store, validityReader);
    for (let row = 0; row < positions.length; row++) if (positions[row] >= 0) positions[row] = indices[positions[row]];
    return positions;
  }

  #add(parts: readonly ColumnRows[], store: StoreValues, wantedIn: typeof validityReader): Int32Array {
    const found = new Int32Array(parts.reduce((sum, { rows }) => sum + rows.length, 0));
    const groupsOfParts = parts.map((part) => this.#groupsOf(part));
    const indices = this.#indices;
    let [length, at] = [this.#length, 0];
    const added = parts.map(({ column, rows }, part): ColumnSpans => {
      const [groups, isWanted] = [groupsOfParts[part], wantedIn(column)];
      const spans: number[] = [];
      for (let i = 0; i < groups.length; i++) {
        if (indices[groups[i]] === 0 && isWanted(rows[i])) {
          indices[groups[i]] = ++length;
          addSpan(spans, rows[i], rows[i] + 1);
        }
        found[at++] = indices[groups[i]] - 1;
      }
      return { column, spans };
    });
    try {
      checkIndicesFit(this.#indexType, length);
      if (length > this.#length) store(added);
    } catch (error) {
      this.#indices = indices.map((index) => (index > this.#length ? 0 : index));
      throw error;
    }
    this.#length = length;
    return found;
  }

  #groupsOf({ column, rows }: ColumnRows): Int32Array {
    const groups = this.#groups.assign([column], rows);
    while (this.#indices.length < this.#groups.size) this.#indices = doubled(this.#indices);
    return groups;
  }
}
