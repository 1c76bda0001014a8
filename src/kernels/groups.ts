import { Arena } from './arena.js';
import { type CellChecks, copyCells, type PackedCells } from './cells.js';

/** See assembly/groups.ts. */
interface GroupExports extends CellChecks {
  appendDigits(
    codes: number,
    end: number,
    numbers: number,
    width: number,
    isSigned: boolean,
    least: number,
    count: number,
    bits: number,
    firstBit: number,
  ): void;
  lookUpCodes(
    codes: number,
    rows: number,
    table: number,
    size: number,
    next: number,
    newRows: number,
    newCodes: number,
  ): number;
  numberCells(
    numbers: number,
    rows: number,
    offsets: number,
    text: number,
    width: number,
    slots: number,
    slotBits: number,
    cells: number,
    most: number,
    seed: number,
  ): number;
  addCounts(groups: number, end: number, counts: number): void;
  addCompensated(groups: number, end: number, numbers: number, pairs: number): void;
}

/** One column as a digit of each row's code: its number less `least`, or `count` where it is null. */
export interface Digits {
  readonly numbers: Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array;
  readonly least: number;
  readonly count: number;
  readonly validity: Uint8Array | undefined;
  readonly bitOffset: number;
}

/** The codes that had no group, and the first row of each. */
export interface NewCodes {
  readonly rows: ArrayLike<number>;
  readonly codes: ArrayLike<number>;
}

/** What is kept for the groups is copied in for each call, which pays while it is no more than this for each row. */
const MOST_BYTES_A_ROW = 32;

/** Each gives up, with false or undefined, where the groups are too many for the rows or for the kernels' memory. */
export function groupKernels(wasm: GroupExports, memory: ArrayBuffer) {
  const arena = new Arena(memory);
  const begin = (kept: ArrayBufferView, rows: number, bytesARow: number): boolean =>
    kept.byteLength <= MOST_BYTES_A_ROW * rows && arena.begin(kept.byteLength + bytesARow * rows);

  function zeroed(bytes: number): number {
    const address = arena.reserve(bytes);
    arena.bytesAt(address, bytes).fill(0);
    return address;
  }

  return {
    /** It leaves `groupByCode` as it is. */
    lookUpCodes(
      columns: readonly Digits[],
      groupByCode: Int32Array,
      next: number,
      groups: Int32Array,
    ): NewCodes | undefined {
      const { length, byteLength } = groups;
      if (!begin(groupByCode, length, 12 + 5 * columns.length)) return undefined;
      const codes = zeroed(byteLength);
      for (const { numbers, least, count, validity, bitOffset } of columns) {
        const isSigned = numbers instanceof Int8Array || numbers instanceof Int16Array;
        const bits = validity ? arena.copyIn(validity.subarray(0, Math.ceil((bitOffset + length) / 8))) : 0;
        const [at, width] = [arena.copyIn(numbers), numbers.BYTES_PER_ELEMENT];
        wasm.appendDigits(
          codes,
          codes + byteLength,
          at,
          width,
          isSigned,
          least,
          count,
          bits,
          validity ? bitOffset : -1,
        );
      }
      const [rows, newCodes] = [arena.reserve(byteLength), arena.reserve(byteLength)];
      const count = wasm.lookUpCodes(
        codes,
        length,
        arena.copyIn(groupByCode),
        groupByCode.length,
        next,
        rows,
        newCodes,
      );
      groups.set(new Int32Array(memory, codes, length));
      return { rows: arena.copyOfWords(rows, count), codes: arena.copyOfWords(newCodes, count) };
    },

    /** Numbers the cells that have the same bytes alike, unless more than `most` differ. With a `width` they have no offsets. */
    numberCells(
      cells: PackedCells,
      width: number,
      rows: number,
      most: number,
    ): { numbers: Int32Array; count: number } | undefined {
      const slotBits = 33 - Math.clz32(most);
      const others = 4 * rows + (4 << slotBits) + 12 * most;
      const [values] = cells.data;
      const copy = width
        ? arena.begin(values.length + others) && { offsets: 0, text: arena.copyIn(values) }
        : copyCells(wasm, arena, cells, [0, rows], others);
      if (!copy) return undefined;
      const [numbers, slots, seed] = [arena.reserve(4 * rows), zeroed(4 << slotBits), (Math.random() * 2 ** 32) | 1];
      const count = wasm.numberCells(
        numbers,
        rows,
        copy.offsets,
        copy.text,
        width,
        slots,
        slotBits,
        arena.reserve(12 * most),
        most,
        seed,
      );
      return count < 0 ? undefined : { numbers: arena.copyOfWords(numbers, rows), count };
    },

    addCounts(counts: Float64Array, groups: Int32Array): boolean {
      if (!begin(counts, groups.length, 4)) return false;
      const [start, kept] = [arena.copyIn(groups), arena.copyIn(counts)];
      wasm.addCounts(start, start + groups.byteLength, kept);
      counts.set(new Float64Array(memory, kept, counts.length));
      return true;
    },

    addCompensated(pairs: Float64Array, groups: Int32Array, numbers: Float64Array): boolean {
      if (!begin(pairs, groups.length, 12)) return false;
      const [start, kept] = [arena.copyIn(groups), arena.copyIn(pairs)];
      wasm.addCompensated(start, start + groups.byteLength, arena.copyIn(numbers), kept);
      pairs.set(new Float64Array(memory, kept, pairs.length));
      return true;
    },
  };
}
