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
