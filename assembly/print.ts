// Rows as lines of text: each column's cells are printed end to end, and then the columns are woven together.
// A list of texts is its bytes and its cuts, which are the int32 positions where each text starts and the last ends.
// A function for one column sets the cuts of its cells, and returns false if it meets one that it does not print.
import { copyWide } from './copy';
import { putDate, putFloat, putSigned, putTime, putUnsigned, REFUSED } from './digits';

const QUOTE: u8 = 34;
const SECONDS_PER_DAY: i64 = 86400;
/** As in src/write/text/style.ts. */
const ESCAPED: u32 = 1;

// The column in hand.
let count: usize = 0;
let validity: usize = 0;
let bitOffset: usize = 0;
let nullText: usize = 0;
let nullLength: usize = 0;
let text: usize = 0;
let cuts: usize = 0;

/** Chooses the column for the next call. `bitmap` is 0 where it has no nulls. */
export function startColumn(
  rows: usize,
  bitmap: usize,
  firstBit: usize,
  nulls: usize,
  nullBytes: usize,
  toText: usize,
  toCuts: usize,
): void {
  count = rows;
  validity = bitmap;
  bitOffset = firstBit;
  nullText = nulls;
  nullLength = nullBytes;
  text = toText;
  cuts = toCuts;
  store<u32>(cuts, 0);
}

function bitAt(bits: usize, row: usize): usize {
  return (load<u8>(bits + ((bitOffset + row) >> 3)) >> u8((bitOffset + row) & 7)) & 1;
}

function isNull(row: usize): bool {
  return validity !== 0 && bitAt(validity, row) === 0;
}

function put(out: usize, from: usize, length: usize): usize {
  copyWide(from, out, out + length);
  return out + length;
}

function putText(out: usize, bytes: usize, itsCuts: usize, index: usize): usize {
  const start = load<u32>(itsCuts + 4 * index);
  return put(out, bytes + start, load<u32>(itsCuts + 4 * index, 4) - start);
}

function putQuote(out: usize, inQuotes: bool): usize {
  store<u8>(out, QUOTE);
  return out + usize(inQuotes);
}

function endCell(row: usize, end: usize): void {
  store<u32>(cuts + 4 * row, end - text, 4);
}

/** The integer in the highest bytes, with whatever lies after it shifted out. */
function highBits(values: usize, width: usize, row: usize): u64 {
  return load<u64>(values + width * row) << (64 - 8 * width);
}

export function printIntegers(values: usize, width: usize, isSigned: bool): bool {
  const shift = u64(64 - 8 * width);
  for (let row: usize = 0, out = text; row < count; row++) {
    const bits = highBits(values, width, row);
    if (isNull(row)) out = put(out, nullText, nullLength);
    else out = isSigned ? putSigned(out, i64(bits) >> shift) : putUnsigned(out, bits >> shift);
    endCell(row, out);
  }
  return true;
}

export function printFloats(values: usize, width: usize, floatPoint: bool): bool {
  for (let row: usize = 0, out = text; row < count; row++) {
    const value = width === 4 ? f64(load<f32>(values + 4 * row)) : load<f64>(values + 8 * row);
    out = isNull(row) ? put(out, nullText, nullLength) : putFloat(out, value, floatPoint);
    if (out === REFUSED) return false;
    endCell(row, out);
  }
  return true;
}

/** Each cell is the index of one of the given texts. A `width` of 0 stands for bits. */
export function printChoices(values: usize, width: usize, choices: usize, choiceCuts: usize, choiceCount: u32): bool {
  for (let row: usize = 0, out = text; row < count; row++) {
    const index = width === 0 ? u64(bitAt(values, row)) : highBits(values, width, row) >> (64 - 8 * width);
    if (isNull(row)) out = put(out, nullText, nullLength);
    else if (index < u64(choiceCount)) out = putText(out, choices, choiceCuts, usize(index));
    else return false;
    endCell(row, out);
  }
  return true;
}

/** Prints those in the days of UTC from `firstDay` to `lastDay`, all through which the zone is `offset` seconds ahead. */
export function printTimestamps(
  values: usize,
  fractionDigits: u32,
  firstDay: i32,
  lastDay: i32,
  offset: i32,
  inQuotes: bool,
  ending: usize,
  endingBytes: usize,
): bool {
  let perSecond: i64 = 1;
  for (let i: u32 = 0; i < fractionDigits; i++) perSecond *= 10;
  for (let row: usize = 0, out = text; row < count; row++) {
    if (isNull(row)) out = put(out, nullText, nullLength);
    else {
      const value = load<i64>(values + 8 * row);
      const seconds = value / perSecond - i64(value < 0 && value % perSecond !== 0);
      if (seconds < SECONDS_PER_DAY * firstDay || seconds >= SECONDS_PER_DAY * (lastDay + 1)) return false;
      // Counted from the day before the first, so that it is never negative.
      const local = seconds + offset - SECONDS_PER_DAY * (firstDay - 1);
      out = putDate(putQuote(out, inQuotes), firstDay - 1 + i32(local / SECONDS_PER_DAY));
      out = putTime(out, u32(local % SECONDS_PER_DAY), u32(value - seconds * perSecond), fractionDigits);
      out = put(out, ending, endingBytes);
    }
    endCell(row, out);
  }
  return true;
}

/** Prints ASCII that needs no escaping, by the table of `marks`. The offsets count from the first, which is at `bytes`. */
export function printStrings(offsets: usize, bytes: usize, marks: usize, inQuotes: bool): bool {
  const origin = bytes - load<u32>(offsets);
  const last = origin + load<u32>(offsets + 4 * count);
  for (let row: usize = 0, out = text; row < count; row++) {
    const start = origin + load<u32>(offsets + 4 * row);
    const end = origin + load<u32>(offsets + 4 * row, 4);
    if (end < start || end > last) return false;
    if (isNull(row)) out = put(out, nullText, nullLength);
    else if (start === end) out = putQuote(putQuote(out, true), true);
    else {
      if (load<u8>(marks + load<u8>(start)) !== 0) return false;
      let marked: u32 = 0;
      for (let at = start; at < end; at++) {
        const byte = u32(load<u8>(at));
        marked |= load<u8>(marks + byte) | (byte >> 7);
      }
      if (marked & ESCAPED) return false;
      out = putQuote(put(putQuote(out, inQuotes), start, end - start), inQuotes);
    }
    endCell(row, out);
  }
  return true;
}

/**
 * `columns` has the addresses of each column's bytes and cuts. A line is a separator and a cell for each column, and
 * then the last separator. Returns the end of the lines.
 */
export function weaveLines(
  columns: usize,
  width: usize,
  rows: usize,
  separators: usize,
  separatorCuts: usize,
  start: usize,
): usize {
  let out = start;
  for (let row: usize = 0; row < rows; row++) {
    for (let i: usize = 0; i < width; i++) {
      out = putText(out, separators, separatorCuts, i);
      out = putText(out, load<u32>(columns + 8 * i), load<u32>(columns + 8 * i, 4), row);
    }
    out = putText(out, separators, separatorCuts, width);
  }
  return out;
}
