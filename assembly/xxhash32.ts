// xxHash32 with seed 0, the checksum of LZ4 frames. It takes three steps, over 16 bytes at the address `state`.

const PRIME_1: u32 = 0x9e3779b1;
const PRIME_2: u32 = 0x85ebca77;
const PRIME_3: u32 = 0xc2b2ae3d;
const PRIME_4: u32 = 0x27d4eb2f;
const PRIME_5: u32 = 0x165667b1;

export function hashStart(state: usize): void {
  v128.store(state, i32x4(PRIME_1 + PRIME_2, PRIME_2, 0, 0 - PRIME_1));
}

/** Takes in the whole 16-byte stripes from `at` up to `end`, and returns where they stop. */
export function hashStripes(state: usize, at: usize, end: usize): usize {
  let lanes = v128.load(state);
  for (; at + 16 <= end; at += 16) {
    lanes = i32x4.add(lanes, i32x4.mul(v128.load(at), i32x4.splat(PRIME_2)));
    lanes = i32x4.mul(v128.or(i32x4.shl(lanes, 13), i32x4.shr_u(lanes, 19)), i32x4.splat(PRIME_1));
  }
  v128.store(state, lanes);
  return at;
}

/** Takes in the bytes after the last stripe, and returns the hash of all `total` bytes. */
export function hashFinish(state: usize, at: usize, end: usize, total: f64): u32 {
  const merged =
    rotl(load<u32>(state), 1) +
    rotl(load<u32>(state, 4), 7) +
    rotl(load<u32>(state, 8), 12) +
    rotl(load<u32>(state, 12), 18);
  let hash = u32(u64(total)) + (total < 16 ? PRIME_5 : merged);
  for (; at + 4 <= end; at += 4) hash = rotl(hash + load<u32>(at) * PRIME_3, 17) * PRIME_4;
  for (; at < end; at++) hash = rotl(hash + u32(load<u8>(at)) * PRIME_5, 11) * PRIME_1;
  hash = (hash ^ (hash >> 15)) * PRIME_2;
  hash = (hash ^ (hash >> 13)) * PRIME_3;
  return hash ^ (hash >> 16);
}
