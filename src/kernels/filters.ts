import { Arena } from './arena.js';
import { type CellChecks, copyCells, type PackedCells } from './cells.js';
import { BLOCK_BYTES } from './memory.js';

type CellKernel = (
  offsets: number,
  count: number,
  text: number,
  key: number,
  keySize: number,
  setting: number,
  mask: number,
) => void;

/** See assembly/filters.ts. */
interface FilterExports extends CellChecks {
  compareDoubles(values: number, count: number, key: number, accepted: number, mask: number): void;
  lookUp(indices: number, width: number, count: number, results: number, size: number, mask: number): void;
  compareCells: CellKernel;
  findInCells: CellKernel;
  spansOfMask(mask: number, count: number, firstRow: number, spans: number): number;
}

const BLOCK_ROWS = BLOCK_BYTES / 8;

/** Those that fill a mask return false where their input is too large for them. */
export function filterKernels(wasm: FilterExports, memory: ArrayBuffer) {
  const arena = new Arena(memory);

  function testCells(
    kernel: CellKernel,
    cells: PackedCells,
    key: Uint8Array,
    setting: number,
    mask: Uint8Array,
  ): boolean {
    const { offsets } = cells;
    for (let row = 0, count = 0; row < mask.length; row += count) {
      count = Math.min(BLOCK_ROWS, mask.length - row);
      while (count > 1 && offsets[row + count] - offsets[row] > 2 * BLOCK_BYTES) count >>= 1;
      const copy = copyCells(wasm, arena, cells, [row, row + count], count + key.length);
      if (!copy) return false;
      const out = arena.reserve(count);
      kernel(copy.offsets, count, copy.text, arena.copyIn(key), key.length, setting, out);
      mask.set(arena.bytesAt(out, count), row);
    }
    return true;
  }

  return {
    compareDoubles(values: Float64Array, key: number, accepted: number, mask: Uint8Array): true {
      for (let row = 0; row < mask.length; row += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, mask.length - row);
        arena.begin(9 * count);
        const out = arena.reserve(count);
        wasm.compareDoubles(arena.copyIn(values.subarray(row, row + count)), count, key, accepted, out);
        mask.set(arena.bytesAt(out, count), row);
      }
      return true;
    },

    lookUp(indices: Uint8Array, width: number, results: Uint8Array, mask: Uint8Array): boolean {
      const { length } = mask;
      // The results of a large dictionary would take longer to copy than to use.
      if (width > 4 || results.length > 8 * length || !arena.begin(indices.length + results.length + length))
        return false;
      const out = arena.reserve(length);
      wasm.lookUp(arena.copyIn(indices), width, length, arena.copyIn(results), results.length, out);
      mask.set(arena.bytesAt(out, length));
      return true;
    },

    compareCells: (cells: PackedCells, key: Uint8Array, accepted: number, mask: Uint8Array): boolean =>
      testCells(wasm.compareCells, cells, key, accepted, mask),

    /** The needle has the bits of `ignored` set in all its bytes. */
    findInCells: (cells: PackedCells, needle: Uint8Array, ignored: number, mask: Uint8Array): boolean =>
      testCells(wasm.findInCells, cells, needle, ignored, mask),

    spansOfMask(mask: Uint8Array, firstRow: number): Int32Array | undefined {
      if (firstRow + mask.length >= 2 ** 31 || !arena.begin(5 * mask.length)) return undefined;
      const [marks, spans] = [arena.copyIn(mask), arena.reserve(4 * mask.length)];
      return arena.copyOfWords(spans, (wasm.spansOfMask(marks, mask.length, firstRow, spans) - spans) / 4);
    },
  };
}
