// The loops of filters. A mask has a byte a row, 0 or 1. Bit 0, 1 or 2 of `accepted` stands for less, equal or greater.
// They may read and write up to 32 bytes past the end of an array.

/** A NaN is greater. */
export function compareDoubles(values: usize, count: usize, key: f64, accepted: i32, mask: usize): void {
  const keys = f64x2.splat(key);
  for (let row: usize = 0; row < count; row += 4) {
    const low = v128.load(values + 8 * row);
    const high = v128.load(values + 8 * row, 16);
    const less = i64x2.bitmask(f64x2.lt(low, keys)) | (i64x2.bitmask(f64x2.lt(high, keys)) << 2);
    const equal = i64x2.bitmask(f64x2.eq(low, keys)) | (i64x2.bitmask(f64x2.eq(high, keys)) << 2);
    const greater = ~(less | equal);
    const bits = (less & -(accepted & 1)) | (equal & -((accepted >> 1) & 1)) | (greater & -((accepted >> 2) & 1));
    // The product puts bit n in byte n.
    store<i32>(mask + row, ((bits & 15) * 0x204081) & 0x01010101);
  }
}

/** Looks up indices of 1, 2 or 4 bytes. One that is out of range, as it may be under a null, gives 0. */
export function lookUp(indices: usize, width: u32, count: usize, results: usize, size: u32, mask: usize): void {
  const indexBits = u32(-1) >> (32 - 8 * width);
  for (let row: usize = 0; row < count; row++) {
    const index = load<u32>(indices + width * row) & indexBits;
    store<u8>(mask + row, index < size ? load<u8>(results + index) : 0);
  }
}

/** Cell n lies from `text` plus offset n to `text` plus offset n + 1. */
export function compareCells(
  offsets: usize,
  count: usize,
  text: usize,
  key: usize,
  keySize: i32,
  accepted: i32,
  mask: usize,
): void {
  for (let row: usize = 0; row < count; row++) {
    const start = load<i32>(offsets + 4 * row);
    const size = load<i32>(offsets + 4 * row, 4) - start;
    const shared = min(size, keySize);
    let same = 0;
    while (same < shared && load<u8>(text + start + same) === load<u8>(key + same)) same++;
    const order = same < shared ? i32(load<u8>(text + start + same)) - i32(load<u8>(key + same)) : size - keySize;
    store<u8>(mask + row, (accepted >> (i32(order >= 0) + i32(order > 0))) & 1);
  }
}

/**
 * Marks the cells that hold the needle once the bits of `ignored` are set in their bytes. All cells are searched as one
 * text, 16 places at a time, for the needle's first and last bytes.
 */
export function findInCells(
  offsets: usize,
  count: usize,
  text: usize,
  needle: usize,
  size: i32,
  ignored: i32,
  mask: usize,
): void {
  memory.fill(mask, 0, count);
  const ignoreds = i8x16.splat(i8(ignored));
  const firsts = v128.load8_splat(needle);
  const lasts = v128.load8_splat(needle + size - 1);
  const lastStart = load<i32>(offsets + 4 * count) - size;
  let row: usize = 0;
  // Counted down, since the offsets may come within 16 of the greatest int32.
  for (let left = lastStart - load<i32>(offsets); left >= 0; left -= 16) {
    const at = lastStart - left;
    const starts = i8x16.eq(v128.or(v128.load(text + at), ignoreds), firsts);
    const ends = i8x16.eq(v128.or(v128.load(text + at + size - 1), ignoreds), lasts);
    for (let bits = i8x16.bitmask(v128.and(starts, ends)); bits !== 0 && ctz(bits) <= left; bits &= bits - 1) {
      const start = at + ctz(bits);
      let same = 1;
      while (same < size && (i32(load<u8>(text + start + same)) | ignored) === i32(load<u8>(needle + same))) same++;
      if (same < size) continue;
      while (load<i32>(offsets + 4 * row, 4) <= start) row++;
      if (start + size <= load<i32>(offsets + 4 * row, 4)) store<u8>(mask + row, 1);
    }
  }
}

/** Writes where each run of ones starts and ends, counted from `firstRow`. Returns where those int32s end. */
export function spansOfMask(mask: usize, count: usize, firstRow: i32, spans: usize): usize {
  v128.store(mask + count, i8x16.splat(0));
  let before = 0;
  for (let row: usize = 0; row <= count; row += 16) {
    const bits = i8x16.bitmask(i8x16.neg(v128.load(mask + row)));
    for (let changes = (bits ^ ((bits << 1) | before)) & 0xffff; changes !== 0; changes &= changes - 1) {
      store<i32>(spans, firstRow + i32(row) + ctz(changes));
      spans += 4;
    }
    before = bits >> 15;
  }
  return spans;
}
