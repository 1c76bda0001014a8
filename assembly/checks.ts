// The loops of validation. Each takes 16 or 8 bytes at a time, and then what is left over.

/** Whether no int32 from `at` up to `end` is less than the one before it. */
export function rises(at: usize, end: usize): bool {
  let falls = i32x4.splat(0);
  for (; at + 20 <= end; at += 16) falls = v128.or(falls, i32x4.gt_s(v128.load(at), v128.load(at, 4)));
  for (; at + 8 <= end; at += 4) if (load<i32>(at) > load<i32>(at, 4)) return false;
  return !v128.any_true(falls);
}

/** The bits that are set in any int32, or in its sum with `headroom`. */
export function bitsSeen(at: usize, end: usize, headroom: i32): i32 {
  const headrooms = i32x4.splat(headroom);
  let lanes = i32x4.splat(0);
  for (; at + 16 <= end; at += 16) {
    const words = v128.load(at);
    lanes = v128.or(lanes, v128.or(words, i32x4.add(words, headrooms)));
  }
  const halves = i64x2.extract_lane(lanes, 0) | i64x2.extract_lane(lanes, 1);
  let seen = i32(halves) | i32(halves >> 32);
  for (; at < end; at += 4) seen |= load<i32>(at) | (load<i32>(at) + headroom);
  return seen;
}

export function countBits(at: usize, end: usize): i32 {
  let count = 0;
  for (; at + 8 <= end; at += 8) count += i32(popcnt(load<u64>(at)));
  for (; at < end; at++) count += popcnt(i32(load<u8>(at)));
  return count;
}
