const LEAST_NORMAL = 2 ** -126;

/** The number with the fewest digits that reads back as this float32: 19.99 for 19.989999771118164. */
export function shortestFloat32(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  if (value < 0) return -shortestFloat32(-value);
  // Six digits always survive a normal float32, so a shorter form shows up there with trailing zeros.
  for (let digits = value < LEAST_NORMAL ? 1 : 6; ; digits++) {
    const nearest = Number(value.toPrecision(digits));
    if (readsBack(nearest, value)) return digits < 7 ? nearest : evenOnTie(value, nearest, digits);
    if (!Number.isInteger(Math.log2(value))) continue;
    // More numbers round down to a power of two than up to it, so the middle of them is a little above it.
    const above = Number((value * (1 + 2 ** -26)).toPrecision(digits));
    if (readsBack(above, value)) return above;
  }
}

/** A decimal that only rounds to halfway between two floats reads back differently in parsers that skip the double. */
function readsBack(decimal: number, value: number): boolean {
  if (Math.fround(decimal) !== value) return false;
  const mirrored = 2 * decimal - value;
  return decimal === value || Math.fround(mirrored) !== mirrored || Number.isSafeInteger(decimal);
}

/** `toPrecision` rounds a tie up, where other printers take the even digit. */
function evenOnTie(value: number, nearest: number, digits: number): number {
  if (nearest <= value) return nearest;
  const longer = value.toExponential(digits);
  const down = Number(longer) === value && /[02468]5e/.test(longer) ? Number(longer.replace('5e', 'e')) : nearest;
  return readsBack(down, value) ? down : nearest;
}
