/** The number that the bits of an IEEE 754 half-precision float stand for. */
export function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  // In units of 2^-24, the least subnormal.
  return (sign * (exponent ? (0x400 + fraction) * (1 << (exponent - 1)) : fraction)) / 0x100_0000;
}

/** The bits of the half-precision float that equals this number. Where none does, they are those of another. */
export function numberToHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const sign = value < 0 || Object.is(value, -0) ? 0x8000 : 0;
  if (Math.abs(value) >= 2 ** 16) return sign | 0x7c00;
  const units = Math.abs(value) * 0x100_0000;
  // Each exponent after the first doubles the spacing, and adds 0x400 to the bits.
  const shift = Math.max(0, 31 - Math.clz32(units / 0x400));
  return sign | (shift * 0x400 + units / (1 << shift));
}
