/**
 * Transcodes `count` strings of valid UTF-8 to UTF-16 at `units`. Their `count + 1` int32 offsets count from the first
 * of them, which is the byte at `bytes`, and they are replaced by the same positions in the output. False when
 * a string ends inside a character. It may read and write up to 16 bytes past the ends.
 */
export function toUtf16(bytes: usize, offsets: usize, count: i32, units: usize): bool {
  const origin = bytes - load<i32>(offsets);
  let at = bytes;
  let out = units;
  for (let i = 1; i <= count; i++) {
    const end = origin + load<i32>(offsets + 4 * i);
    while (at < end) {
      let code = u32(load<u8>(at));
      if (code < 0x80) {
        // Widens eight bytes, and keeps those before the first that is not ASCII.
        v128.store(out, v128.load8x8_u(at));
        const run = min(usize(ctz(i8x16.bitmask(v128.load(at)) | 256)), end - at);
        at += run;
        out += 2 * run;
        continue;
      }
      if (code < 0xe0) {
        code = ((code & 31) << 6) | tail(at + 1);
        at += 2;
      } else if (code < 0xf0) {
        code = ((code & 15) << 12) | (tail(at + 1) << 6) | tail(at + 2);
        at += 3;
      } else {
        code = ((code & 7) << 18) | (tail(at + 1) << 12) | (tail(at + 2) << 6) | tail(at + 3);
        at += 4;
        store<u16>(out, 0xd7c0 + (code >> 10));
        out += 2;
        code = 0xdc00 | (code & 1023);
      }
      store<u16>(out, code);
      out += 2;
    }
    if (at > end) return false;
    store<i32>(offsets + 4 * i, i32(out - units) >> 1);
  }
  store<i32>(offsets, 0);
  return true;
}

/** The six bits that a continuation byte adds to its character. */
function tail(at: usize): u32 {
  return load<u8>(at) & 63;
}
