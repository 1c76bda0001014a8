// Numbers and times as text. These are the twins of digits.ts and write-times.ts in src/write/text/, which explain the
// methods. Each function writes at `out`, perhaps 32 bytes too many, and returns the end of its text or `REFUSED`.

export const REFUSED: usize = 0;

const ZERO: u8 = 48;
const ZEROS: u64 = (u64(0x30303030) << 32) | 0x30303030;
const POINT: u8 = 46;
const MINUS: u8 = 45;
const COLON: u8 = 58;
const T: u8 = 84;
const SPLITTER: f64 = 134217729;

/** The eight digits of a number below 1e8, one in each byte. Halves, quarters and eighths are each split off at once. */
function eightDigits(value: u32): u64 {
  const upper = value / 10000;
  const fours = u64(upper) | (u64(value - upper * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x7f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0xf000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

/** The last `count` digits, from 1 to 8. */
function putDigits(out: usize, value: u32, count: u32): usize {
  store<u64>(out, (eightDigits(value) | ZEROS) >> (64 - 8 * count));
  return out + count;
}

export function putUnsigned(out: usize, value: u64): usize {
  if (value < 10) {
    store<u8>(out, ZERO + u8(value));
    return out + 1;
  }
  if (value >= 100000000) return putDigits(putUnsigned(out, value / 100000000), u32(value % 100000000), 8);
  const digits = eightDigits(u32(value));
  const leadingZeros = ctz(digits) >> 3;
  store<u64>(out, (digits | ZEROS) >> (8 * leadingZeros));
  return out + 8 - usize(leadingZeros);
}

export function putSigned(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  return putUnsigned(out + usize(value < 0), u64(abs(value)));
}

/** It refuses what is not finite, negative zero, rare sizes and near ties. */
export function putFloat(start: usize, value: f64, floatPoint: bool): usize {
  const size = abs(value);
  if (!(size >= 1e-5 && size < 1e15) && reinterpret<u64>(value) !== 0) return REFUSED;
  store<u8>(start, MINUS);
  const out = start + usize(value < 0);
  if (size === floor(size)) {
    const end = putUnsigned(out, u64(i64(size)));
    store<u16>(end, u16(POINT) | (u16(ZERO) << 8));
    return floatPoint ? end + 2 : end;
  }
  const cents = nearest(size * 100);
  return cents < 2147483648 && cents / 100 === size ? putCents(out, u32(i32(cents))) : putShortest(out, size);
}

function putCents(out: usize, cents: u32): usize {
  const point = putUnsigned(out, cents / 100);
  const part = cents % 100;
  store<u32>(point, 0x30302e + ((part / 10) << 8) + ((part % 10) << 16));
  return point + 2 + usize(part % 10 !== 0);
}

function powerOfTen(n: i32): f64 {
  const low = select<f64>(10, 1, n & 1) * select<f64>(100, 1, n & 2) * select<f64>(1e4, 1, n & 4);
  return low * select<f64>(1e8, 1, n & 8) * select<f64>(1e16, 1, n & 16);
}

/** For a number that is not whole. */
function putShortest(out: usize, size: f64): usize {
  const bits = reinterpret<u64>(size);
  if (bits << 12 === 0) return REFUSED;
  let wholeDigits = (((i32(bits >> 52) - 1023) * 1233) >> 12) + 1;
  let scale = powerOfTen(17 - wholeDigits);
  if (size * scale >= 1e17) scale = powerOfTen(17 - ++wholeDigits);
  const scaled = size * scale;
  const error = productError(size, scale, scaled);
  const halfGap = reinterpret<f64>(((bits >> 52) - 53) << 52) * scale;

  const whole = u64(i64(scaled));
  const last = f64(i32(whole % 100));
  const exact = last + error;
  let closest: f64 = 0;
  for (let step: f64 = 100; step >= 1; step /= 10) {
    const steps = floor(exact / step + 0.5);
    closest = steps * step;
    const distance = abs(closest - exact);
    if (abs(distance - halfGap) < 1e-9) return REFUSED;
    if (distance > halfGap && step > 1) continue;
    if (step / 2 - distance > 1e-9) break;
    if (distance !== step / 2 || exact - last !== error) return REFUSED;
    if (i32(steps) & 1) closest -= step;
    break;
  }
  const digits = whole + u64(i64(closest - last));
  return digits < 10000000000000000 || digits >= 100000000000000000 ? REFUSED : placeDigits(out, digits, wholeDigits);
}

function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Writes 17 digits, with a point after `wholeDigits` of them and no zeros at the end. */
function placeDigits(out: usize, digits: u64, wholeDigits: i32): usize {
  store<u64>(out, ZEROS);
  const first = wholeDigits > 0 ? out : out + 2 - wholeDigits;
  let end = putNineDigits(first, u32(digits / 100000000));
  end = putDigits(end, u32(digits % 100000000), 8);
  const point = out + max(wholeDigits, 1);
  if (wholeDigits > 0) {
    v128.store(point + 1, v128.load(point));
    end++;
  }
  store<u8>(point, POINT);
  while (load<u8>(end - 1) === ZERO) end--;
  return end;
}

function putNineDigits(out: usize, value: u32): usize {
  store<u8>(out, ZERO + u8(value / 100000000));
  return putDigits(out + 1, value % 100000000, 8);
}

/** A separator, and the first two of the digits. */
function putPair(out: usize, separator: u8, digits: u64): void {
  store<u32>(out, ((u32(digits) | 0x3030) << 8) | separator);
}

/** YYYY-MM-DD, for the years 0 to 9999. */
export function putDate(out: usize, daysFrom1970: i32): usize {
  const days = u32(daysFrom1970 + 719468 + 146097);
  const centuries = (4 * days + 3) / 146097;
  const inCentury = days - ((146097 * centuries) >> 2);
  const years = (4 * inCentury + 3) / 1461;
  const inYear = inCentury - ((1461 * years) >> 2);
  const months = (5 * inYear + 2) / 153;
  const year = 100 * centuries + years - 400 + u32(months >= 10);
  const month = months < 10 ? months + 3 : months - 9;
  const digits = eightDigits(year * 10000 + month * 100 + inYear - (153 * months + 2) / 5 + 1);
  store<u32>(out, u32(digits | ZEROS));
  putPair(out + 4, MINUS, digits >> 32);
  putPair(out + 7, MINUS, digits >> 48);
  return out + 10;
}

/** THH:MM:SS, and up to nine digits of a fraction. */
export function putTime(out: usize, seconds: u32, fraction: u32, fractionDigits: u32): usize {
  const digits = eightDigits((seconds / 3600) * 10000 + ((seconds / 60) % 60) * 100 + (seconds % 60)) >> 16;
  putPair(out, T, digits);
  putPair(out + 3, COLON, digits >> 16);
  putPair(out + 6, COLON, digits >> 32);
  if (fractionDigits === 0) return out + 9;
  store<u8>(out, POINT, 9);
  return fractionDigits === 9 ? putNineDigits(out + 10, fraction) : putDigits(out + 10, fraction, fractionDigits);
}
