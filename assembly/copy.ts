/** Copies 32 bytes at a time, so it writes up to 32 past `end`. Where the two overlap, `out` must lead by at least 16. */
export function copyWide(from: usize, out: usize, end: usize): void {
  do {
    v128.store(out, v128.load(from));
    v128.store(out, v128.load(from, 16), 16);
    from += 32;
    out += 32;
  } while (out < end);
}
