// Numbers as the bytes of the text that JavaScript gives them.
import type { TextBuffer } from './text-buffer.js';

const ZERO = 48;
const POINT = 46;
const MINUS = 45;

/** The characters of 00 to 99, two in a number. */
const PAIRS = /* @__PURE__ */ Uint16Array.from(
  { length: 100 },
  (_, n) => ZERO + ((n / 10) | 0) + ((ZERO + (n % 10)) << 8),
);
/** Those that a double holds exactly. */
const POWERS_OF_TEN = /* @__PURE__ */ Float64Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));

export function putPair(view: DataView, at: number, value: number): void {
  view.setUint16(at, PAIRS[value], true);
}

/** Puts the last `count` digits of a number below 2^31 at `at`. */
export function putDigits(view: DataView, at: number, value: number, count: number): void {
  let rest = value | 0;
  let end = at + count;
  for (; end - 2 >= at; end -= 2) {
    const next = (rest / 100) | 0;
    putPair(view, end - 2, rest - 100 * next);
    rest = next;
  }
  if (end > at) view.setUint8(at, ZERO + (rest % 10));
}

/** For a safe integer. */
export function writeInteger(out: TextBuffer, value: number): void {
  const bytes = out.room(17);
  let at = out.length;
  if (value < 0) bytes[at++] = MINUS;
  const size = Math.abs(value);
  let count = 1;
  while (size >= POWERS_OF_TEN[count]) count++;
  if (count <= 9) putDigits(out.view, at, size, count);
  else {
    const lower = size % 1e8;
    putDigits(out.view, at, (size - lower) / 1e8, count - 8);
    putDigits(out.view, at + count - 8, lower, 8);
  }
  out.length = at + count;
}

/** The shortest text that reads back as a finite number. Rare sizes and near ties are left to JavaScript's own printing. */
export function writeFloat(out: TextBuffer, value: number): void {
  const size = Math.abs(value);
  const start = out.length;
  if (value < 0) out.byte(MINUS);
  if (size >= 1e-5 && size < 1e15 && (writeCents(out, size) || writeShortest(out, size))) return;
  out.length = start;
  // Many parsers read -0 as an integer, which has no sign.
  out.text(Object.is(value, -0) ? '-0.0' : `${value}`);
}

/** Prices and the like are common, and quicker than the general case. */
function writeCents(out: TextBuffer, size: number): boolean {
  const cents = Math.round(size * 100);
  if (cents >= 2 ** 31 || cents / 100 !== size) return false;
  const whole = (cents / 100) | 0;
  const part = (cents | 0) - 100 * whole;
  writeInteger(out, whole);
  if (part === 0) return true;
  out.room(3)[out.length] = POINT;
  putPair(out.view, out.length + 1, part);
  out.length += part % 10 === 0 ? 2 : 3;
  return true;
}

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));
/** Splits a double into two halves whose products are exact (Veltkamp). */
const SPLITTER = 2 ** 27 + 1;

/**
 * The fewest digits that read back as `size`, and of those the nearest. It is scaled to 17 digits without rounding, as
 * the sum of two doubles. Then the nearest multiple of 100, of 10 or of 1 is taken: the first that is within half the
 * gap to the next double. For example, 0.1 + 0.2 scales to 30000000000000004.44 with a half gap of 2.78, which holds
 * no multiple of 10.
 */
function writeShortest(out: TextBuffer, size: number): boolean {
  bits.setFloat64(0, size);
  const top = bits.getInt32(0);
  // Below a power of two the gap is half as wide.
  if ((top & 0xfffff) === 0 && bits.getInt32(4) === 0) return false;
  // 1233 / 4096 is about log10(2).
  let wholeDigits = ((((top >> 20) - 1023) * 1233) >> 12) + 1;
  if (size * POWERS_OF_TEN[17 - wholeDigits] >= 1e17) wholeDigits++;
  const scale = POWERS_OF_TEN[17 - wholeDigits];
  const scaled = size * scale;
  const error = productError(size, scale, scaled);
  bits.setInt32(0, (top & 0x7ff00000) - (53 << 20));
  bits.setInt32(4, 0);
  const halfGap = bits.getFloat64(0) * scale;

  let upper = Math.floor(scaled / 1e8) | 0;
  let lower = (scaled - upper * 1e8) | 0;
  const last = lower % 100;
  const exact = last + error;
  let nearest = 0;
  for (let step = 100; ; step /= 10) {
    nearest = Math.floor(exact / step + 0.5) * step;
    const distance = Math.abs(nearest - exact);
    if (Math.abs(distance - halfGap) < 1e-9) return false;
    if (distance > halfGap && step > 1) continue;
    if (step / 2 - distance > 1e-9) break;
    // Of two that are just as near, the even one is printed.
    if (distance !== step / 2 || exact - last !== error) return false;
    if ((nearest / step) & 1) nearest -= step;
    break;
  }
  lower += nearest - last;
  const carry = lower < 0 ? -1 : lower >= 1e8 ? 1 : 0;
  upper += carry;
  lower -= carry * 1e8;
  if (upper < 1e8 || upper >= 1e9) return false;
  placeDigits(out, upper, lower, wholeDigits);
  return true;
}

/** What rounding took from the product of two doubles (Dekker). */
function productError(a: number, b: number, product: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Writes nine digits and eight, with a point after `wholeDigits` of them and no zeros at the end of the fraction. */
function placeDigits(out: TextBuffer, upper: number, lower: number, wholeDigits: number): void {
  const bytes = out.room(24);
  const start = out.length;
  const point = start + Math.max(wholeDigits, 1);
  const first = wholeDigits > 0 ? start + 1 : point + 1 - wholeDigits;
  putDigits(out.view, first, upper, 9);
  putDigits(out.view, first + 9, lower, 8);
  if (wholeDigits > 0) for (let at = start; at < point; at++) bytes[at] = bytes[at + 1];
  else for (let at = start; at < first; at++) bytes[at] = ZERO;
  bytes[point] = POINT;
  let end = first + 17;
  while (bytes[end - 1] === ZERO) end--;
  out.length = end === point + 1 ? point : end;
}
