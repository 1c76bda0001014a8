import { Arena } from './arena.js';
import { type CellChecks, copyCells, type PackedCells } from './cells.js';

/** See assembly/gather.ts. */
interface GatherExports extends CellChecks {
  listRows(spans: number, end: number, rows: number): void;
  gatherValues(rows: number, end: number, values: number, count: number, width: number, out: number): void;
  gatherBits(rows: number, end: number, bits: number, count: number, firstBit: number, out: number): void;
  gatherCells(
    rows: number,
    end: number,
    offsets: number,
    count: number,
    text: number,
    ends: number,
    out: number,
    room: number,
  ): number;
}

/** Rows may come in any order, so a column is copied in whole. Each gives up, with false or undefined, on one too large. */
export function gatherKernels(wasm: GatherExports, memory: ArrayBuffer) {
  const arena = new Arena(memory);

  /** Returns where the copy starts and ends. */
  function copyList(list: Int32Array): [number, number] {
    const start = arena.copyIn(list);
    return [start, start + list.byteLength];
  }

  return {
    /** The spans have `count` rows in all. */
    listRows(spans: Int32Array, count: number): Int32Array | undefined {
      if (!arena.begin(spans.byteLength + 4 * count)) return undefined;
      const rows = arena.reserve(4 * count);
      wasm.listRows(...copyList(spans), rows);
      return arena.copyOfWords(rows, count);
    },

    /** The rows count through all the parts. */
    gatherValues(parts: readonly Uint8Array[], width: number, rows: Int32Array): Uint8Array | undefined {
      const bytes = parts.reduce((sum, part) => sum + part.length, 0);
      const size = width * rows.length;
      if (width > 16 || !arena.begin(rows.byteLength + bytes + size)) return undefined;
      const out = arena.reserve(size);
      wasm.gatherValues(...copyList(rows), arena.joinIn(parts, bytes), bytes / width, width, out);
      return arena.bytesAt(out, size).slice();
    },

    gatherBits(bits: Uint8Array, firstBit: number, rows: Int32Array, target: Uint8Array): boolean {
      const size = Math.ceil(rows.length / 8);
      if (!arena.begin(rows.byteLength + bits.length + size)) return false;
      const out = arena.reserve(size);
      wasm.gatherBits(...copyList(rows), arena.copyIn(bits), 8 * bits.length, firstBit, out);
      target.set(arena.bytesAt(out, size));
      return true;
    },

    gatherCells(cells: PackedCells, rows: Int32Array): PackedCells | undefined {
      const count = cells.offsets.length - 1;
      // A row may be wanted more than once.
      const room = Math.ceil(1.5 * (cells.offsets[count] - cells.offsets[0]));
      const copy = copyCells(wasm, arena, cells, [0, count], 2 * rows.byteLength + room);
      if (!copy) return undefined;
      const [ends, out] = [arena.reserve(rows.byteLength), arena.reserve(room)];
      const total = wasm.gatherCells(...copyList(rows), copy.offsets, count, copy.text, ends, out, room);
      if (total < 0) return undefined;
      return { offsets: arena.copyOfWords(ends, rows.length + 1), data: [arena.bytesAt(out, total).slice()] };
    },
  };
}
