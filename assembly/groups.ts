// The loops of an aggregate. Codes and groups are int32s, one for each row. They may read up to 8 bytes past an array.

function digitAt(at: usize, width: usize, isSigned: bool): i32 {
  if (width === 4) return load<i32>(at);
  if (width === 2) return isSigned ? i32(load<i16>(at)) : i32(load<u16>(at));
  return isSigned ? i32(load<i8>(at)) : i32(load<u8>(at));
}

/** Gives each code one more digit: its number less `least`, or `count` for a null. `firstBit` is -1 without a bitmap. */
export function appendDigits(
  codes: usize,
  end: usize,
  numbers: usize,
  width: usize,
  isSigned: bool,
  least: i32,
  count: i32,
  bits: usize,
  firstBit: i32,
): void {
  for (let bit = firstBit; codes < end; codes += 4, numbers += width, bit++) {
    const isNull = firstBit >= 0 && ((load<u8>(bits + (bit >> 3)) >> u8(bit & 7)) & 1) === 0;
    store<i32>(codes, load<i32>(codes) * (count + 1) + (isNull ? count : digitAt(numbers, width, isSigned) - least));
  }
}

/** See `lookUpCodes` in compute/grouper.ts. Returns how many codes were new. */
export function lookUpCodes(
  codes: usize,
  rows: i32,
  table: usize,
  size: u32,
  next: i32,
  newRows: usize,
  newCodes: usize,
): i32 {
  let count = 0;
  for (let row = 0; row < rows; row++, codes += 4) {
    // Where validation is off, a dictionary index may be out of range.
    const code = select<u32>(load<u32>(codes), 0, load<u32>(codes) < size);
    let entry = load<i32>(table + 4 * code);
    if (entry === 0) {
      store<i32>(newRows + 4 * count, row);
      store<i32>(newCodes + 4 * count, code);
      entry = next + ++count;
      store<i32>(table + 4 * code, entry);
    }
    store<i32>(codes, entry - 1);
  }
  return count;
}

/** The first `size` bytes, and at most 8. */
function wordAt(at: usize, size: i32): u64 {
  return select<u64>(load<u64>(at), load<u64>(at) & ((u64(1) << (u64(size) << 3)) - 1), size >= 8);
}

/**
 * Gives cells with the same bytes the same number, counting from 0. Cell n is the `width` bytes at `text` plus n times
 * that, or where `width` is 0, it is bounded by `offsets`. `slots` is zeroed, and has 2^`slotBits` int32s. `cells` has room
 * for three int32s for each of `most` cells. Returns how many differ, or -1 where more than `most` do or too many collide.
 */
export function numberCells(
  numbers: usize,
  rows: i32,
  offsets: usize,
  text: usize,
  width: i32,
  slots: usize,
  slotBits: u32,
  cells: usize,
  most: i32,
  seed: u32,
): i32 {
  const multiplier = (u64(seed) << 32) | u64(seed * 0x9e3779b1) | 1;
  let count = 0;
  let collisions = 0;
  for (let row = 0; row < rows; row++) {
    const start = width ? row * width : load<i32>(offsets + 4 * row);
    const size = width ? width : load<i32>(offsets + 4 * row, 4) - start;
    let mixed = u64(size);
    for (let at = 0; at < size; at += 8)
      mixed = (rotl<u64>(mixed, 29) ^ wordAt(text + start + at, size - at)) * multiplier;
    const hash = u32(((mixed ^ (mixed >> 32)) * multiplier) >> 32);
    let slot = hash >> (32 - slotBits);
    let entry = load<i32>(slots + 4 * slot);
    while (entry !== 0) {
      const cell = cells + 12 * (entry - 1);
      if (load<u32>(cell) === hash && load<i32>(cell, 4) === size) {
        const other = text + load<i32>(cell, 8);
        let at = 0;
        while (at < size && wordAt(text + start + at, size - at) === wordAt(other + at, size - at)) at += 8;
        if (at >= size) break;
      }
      if (++collisions > 4 * rows) return -1;
      slot = (slot + 1) & ((1 << slotBits) - 1);
      entry = load<i32>(slots + 4 * slot);
    }
    if (entry === 0) {
      if (count === most) return -1;
      store<u32>(cells + 12 * count, hash);
      store<i32>(cells + 12 * count, size, 4);
      store<i32>(cells + 12 * count, start, 8);
      entry = ++count;
      store<i32>(slots + 4 * slot, entry);
    }
    store<i32>(numbers + 4 * row, entry - 1);
  }
  return count;
}

export function addCounts(groups: usize, end: usize, counts: usize): void {
  for (; groups < end; groups += 4) {
    const at = counts + 8 * load<i32>(groups);
    store<f64>(at, load<f64>(at) + 1);
  }
}

/** See `addCompensated` in compute/accumulators/totals.ts. */
export function addCompensated(groups: usize, end: usize, numbers: usize, pairs: usize): void {
  for (; groups < end; groups += 4, numbers += 8) {
    const at = pairs + 16 * load<i32>(groups);
    const sum = f64x2.splat(load<f64>(at));
    const value = f64x2.splat(load<f64>(numbers));
    const next = f64x2.add(sum, value);
    // Choosing by a mask leaves no branch to mispredict.
    const isSumLarger = f64x2.ge(f64x2.abs(sum), f64x2.abs(value));
    const lost = v128.bitselect(
      f64x2.add(f64x2.sub(sum, next), value),
      f64x2.add(f64x2.sub(value, next), sum),
      isSumLarger,
    );
    store<f64>(at, f64x2.extract_lane(next, 0));
    store<f64>(at, load<f64>(at, 8) + f64x2.extract_lane(lost, 0), 8);
  }
}
