// The checks on contents. The decoder has checked the lengths of the buffers, so these loops stay inside them.
import { arrowError, corrupt, hint } from '../errors.js';
import { kernelsFor } from '../kernels/table.js';
import { isText, type TypeOf } from '../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { bitsSeen, rises } from './check-loops.js';
import { type ColumnData, countNullBits, hasValue, type Offsets, storedNumbers } from './data.js';
import type { Dictionary } from './dictionary.js';
import { bytesReader, childrenByTypeId, dictionaryIndices, viewWords } from './locate.js';
import { checkSharing } from './sharing.js';
import { encodingOf, isContinuation } from './utf8.js';

/** Checks a column and all below it, once. What lies under a null is not checked, except for offsets. */
export function validate(column: ColumnData): ColumnData {
  if (column.checked) return column;
  const { statedNulls, children, layout, type } = column;
  if (statedNulls >= 0 && statedNulls !== countNullBits(column)) {
    throw corrupt(`the null count is ${statedNulls}, but the bitmap has ${countNullBits(column)} nulls`);
  }
  for (let i = 0; i < children.length; i++) validate(children[i]);
  switch (layout.family) {
    case 'bytes':
      checkOffsets(column.offsets, column.data[0].length);
      if (isText(type)) checkText(column);
      break;
    case 'view':
      checkViews(column);
      break;
    case 'list':
      checkOffsets(column.offsets, children[0].length);
      if (type.kind === 'map') checkMapKeys(column);
      break;
    case 'listView':
      checkListViews(column);
      break;
    case 'dictionary':
      checkIndices(column, validateDictionary(column.dictionary as Dictionary).length);
      break;
    case 'sparseUnion':
    case 'denseUnion':
      checkUnion(column);
      break;
    case 'runs':
      checkRuns(column);
  }
  if (column.mostShared !== undefined) checkSharing(column, column.mostShared);
  column.checked = true;
  return column;
}

function validateDictionary(dictionary: Dictionary): Dictionary {
  const { lineage, chunkCount } = dictionary;
  for (; lineage.checkedChunks < chunkCount; lineage.checkedChunks++) validate(lineage.chunks[lineage.checkedChunks]);
  return dictionary;
}

function checkOffsets(offsets: Offsets, size: number): void {
  const kernels = offsets instanceof Int32Array ? kernelsFor(4 * offsets.length) : undefined;
  if (offsets[0] < 0 || !(kernels?.rises(offsets as Int32Array) ?? rises(offsets))) {
    const row = offsets.findIndex((offset, i) => offset < (offsets[i - 1] ?? 0));
    throw corrupt(`offset ${row} is negative or less than the one before it`);
  }
  const last = offsets[offsets.length - 1];
  if (last > size) throw corrupt(`the last offset is ${last}, past the end of the values at ${size}`);
}

function checkText(column: ColumnData): void {
  const { offsets, data, length } = column;
  const encoding = encodingOf(data[0].subarray(offsets[0], offsets[length]));
  if (encoding === 'ascii' || (encoding && startsAreWhole(data[0], offsets))) return;
  // The fault may be a leftover under a null.
  checkEachText(column);
}

function startsAreWhole(data: Uint8Array, offsets: Offsets): boolean {
  const end = offsets[offsets.length - 1];
  for (let row = 1; offsets[row] < end; row++) if (isContinuation(data[offsets[row]])) return false;
  return true;
}

function checkEachText(column: ColumnData): void {
  const bytesOf = bytesReader(column);
  for (let row = 0; row < column.length; row++) {
    if (!hasValue(column, row) || encodingOf(bytesOf(row))) continue;
    invalidText(column, row);
    return;
  }
}

function invalidText(column: ColumnData, row: number): void {
  const replace = hint('invalidText=replace', "invalidText: 'replace'");
  if (!column.mendText)
    throw arrowError('CORRUPT', [`row ${row} is not valid UTF-8; read it as U+FFFD with `, replace]);
  column.mendText(column);
}

/** Checking one value alone costs as much as this many bytes of a whole buffer, of which a slice may use little. */
const WHOLE_BYTES_PER_VIEW = 1024;

/** Saves the call to `encodingOf`, which costs more than a loop over a short value. */
function isShortAscii(bytes: Uint8Array, start: number, size: number): boolean {
  if (size > 128) return false;
  let seen = 0;
  for (let at = start; at < start + size; at++) seen |= bytes[at];
  return seen < 0x80;
}

function checkViews(column: ColumnData): void {
  const { data, values, length } = column;
  const words = viewWords(column);
  const text = isText(column.type);
  // Where a whole buffer is valid text, a value in it need only start and end between characters.
  const isWorthWhole = data.reduce((sum, bytes) => sum + bytes.length, 0) <= WHOLE_BYTES_PER_VIEW * length;
  const encodings = text && isWorthWhole ? data.map(encodingOf) : [];
  let unsound: number | undefined;
  for (let row = 0; row < length; row++) {
    if (!hasValue(column, row)) continue;
    const size = words[4 * row];
    const prefix = words[4 * row + 1];
    const index = words[4 * row + 2];
    const at = words[4 * row + 3];
    let sound: unknown = !text;
    if (size >= 0 && size <= INLINE_VIEW_BYTES) {
      sound ||= ((prefix | index | at) & 0x80808080) === 0;
      sound ||= encodingOf(values.subarray(16 * row + 4, 16 * row + 4 + size));
    } else {
      const bytes = data[index];
      if (size < 0 || !bytes || at < 0 || at + size > bytes.length) {
        throw corrupt(`the view in row ${row} points outside its data buffers`);
      }
      if (prefix !== (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24))) {
        throw corrupt(`the view in row ${row} has a prefix that its data lacks`);
      }
      sound ||= encodings[index]
        ? !isContinuation(bytes[at]) && (at + size === bytes.length || !isContinuation(bytes[at + size]))
        : isShortAscii(bytes, at, size) || encodingOf(bytes.subarray(at, at + size));
    }
    if (!sound) unsound ??= row;
  }
  if (unsound !== undefined) invalidText(column, unsound);
}

function checkMapKeys(column: ColumnData): void {
  const { offsets, children, length } = column;
  const [entries] = children;
  const [keys] = entries.children;
  if (!entries.validity && !keys.validity) return;
  for (let row = 0; row < length; row++) {
    for (let at = offsets[row]; at < offsets[row + 1] && hasValue(column, row); at++) {
      if (!hasValue(entries, at) || !hasValue(keys, at)) throw corrupt(`the map in row ${row} has a null key`);
    }
  }
}

function checkListViews(column: ColumnData): void {
  const { offsets, sizes, children } = column;
  for (let row = 0; row < column.length; row++) {
    const inside = offsets[row] >= 0 && sizes[row] >= 0 && offsets[row] + sizes[row] <= children[0].length;
    if (!inside && hasValue(column, row)) throw corrupt(`the list in row ${row} lies outside its values`);
  }
}

/** Tests a word of indices at a time: one that is negative or too large has, or carries into, its own top bit. */
function allIndicesBelow({ values, layout: { width } }: ColumnData, size: number): boolean {
  const top = 2 ** (8 * width - 1);
  if (width > 4 || size > top || (values.byteOffset | values.length) % 4 !== 0) return false;
  const lanes = 0xffffffff / (2 * top - 1);
  const headroom = ((top - size) * lanes) | 0;
  const words = new Int32Array(values.buffer, values.byteOffset, values.length / 4);
  const seen = kernelsFor(values.length)?.bitsSeen(words, headroom) ?? bitsSeen(words, headroom);
  return (seen & (top * lanes)) === 0;
}

function checkIndices(column: ColumnData, size: number): void {
  if (allIndicesBelow(column, size)) return;
  const indices = dictionaryIndices(column);
  for (let row = 0; row < indices.length; row++) {
    const index = indices[row];
    if ((index < 0 || index >= size) && hasValue(column, row)) {
      throw corrupt(`row ${row} has the index ${index}, outside a dictionary of ${size} values`);
    }
  }
}

function checkUnion(column: ColumnData): void {
  const { values, offsets, children } = column;
  const type = column.type as TypeOf<'union'>;
  const childOf = childrenByTypeId(type);
  for (let row = 0; row < column.length; row++) {
    if (!hasValue(column, row)) continue;
    const child = children[childOf[values[row]]];
    if (!child) throw corrupt(`row ${row} has the type id ${values[row]}, which the union lacks`);
    if (type.mode === 'dense' && (offsets[row] < 0 || offsets[row] >= child.length)) {
      throw corrupt(`the union offset in row ${row} lies outside its values`);
    }
  }
}

function checkRuns({ children, runOffset, length }: ColumnData): void {
  const ends = storedNumbers(children[0]);
  let previous: number | bigint = 0;
  for (let run = 0; run < ends.length; previous = ends[run++]) {
    if (ends[run] <= previous || !hasValue(children[0], run)) throw corrupt(`run end ${run} is null or does not rise`);
  }
  if (length > 0 && previous < runOffset + length) throw corrupt(`the runs end at ${previous}, before the last row`);
}
