// Copies the rows that a list of int32s names, in its order. They may read and write up to 32 bytes past an array.

/** Where validation is off, the offsets of a list may name a row that is not there. */
function rowAt(at: usize, count: u32): u32 {
  return select<u32>(load<u32>(at), 0, load<u32>(at) < count);
}

/** Lists the rows of spans. */
export function listRows(spans: usize, end: usize, rows: usize): void {
  for (; spans < end; spans += 8) {
    const first = load<i32>(spans);
    const count = load<i32>(spans, 4) - first;
    const four = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
    // Eight at a time, so that most spans take one turn. The next span overwrites those too many.
    for (let done = 0; done < count; done += 8) {
      v128.store(rows + 4 * done, i32x4.add(four, i32x4.splat(done)));
      v128.store(rows + 4 * done, i32x4.add(four, i32x4.splat(done + 4)), 16);
    }
    rows += 4 * count;
  }
}

/** For values of up to 16 bytes. Each store covers more than its value, and the next overwrites the rest. */
export function gatherValues(rows: usize, end: usize, values: usize, count: u32, width: usize, out: usize): void {
  if (width > 8)
    for (; rows < end; rows += 4, out += width) v128.store(out, v128.load(values + width * rowAt(rows, count)));
  else for (; rows < end; rows += 4, out += width) store<u64>(out, load<u64>(values + width * rowAt(rows, count)));
}

export function gatherBits(rows: usize, end: usize, bits: usize, count: u32, firstBit: u32, out: usize): void {
  for (; rows < end; out += 4) {
    let word: u32 = 0;
    for (let to: u32 = 0; to < 32 && rows < end; to++, rows += 4) {
      const from = firstBit + rowAt(rows, count);
      word |= ((u32(load<u8>(bits + (from >> 3))) >> (from & 7)) & 1) << to;
    }
    store<u32>(out, word);
  }
}

/**
 * Cell n lies from `text` plus offset n to `text` plus offset n + 1. Writes offsets from 0 and the cells' bytes, and
 * returns how many those are, or -1 where they would be more than `room`.
 */
export function gatherCells(
  rows: usize,
  end: usize,
  offsets: usize,
  count: u32,
  text: usize,
  outOffsets: usize,
  out: usize,
  room: i32,
): i32 {
  let total = 0;
  for (; rows < end; rows += 4, outOffsets += 4) {
    const at = offsets + 4 * rowAt(rows, count);
    const from = text + load<i32>(at);
    const size = load<i32>(at, 4) - load<i32>(at);
    if (size > room - total) return -1;
    for (let done = 0; done < size; done += 32) {
      v128.store(out + total + done, v128.load(from + done));
      v128.store(out + total + done, v128.load(from + done, 16), 16);
    }
    store<i32>(outOffsets, total);
    total += size;
  }
  store<i32>(outOffsets, total);
  return total;
}
