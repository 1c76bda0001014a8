/** The number that the bits of an IEEE 754 half-precision float stand for. */
export function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  // In units of 2^-24, the least subnormal.
  return (sign * (exponent ? (0x400 + fraction) * (1 << (exponent - 1)) : fraction)) / 0x100_0000;
}
