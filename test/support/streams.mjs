// Streams that are hard to seek in, each with its rows. No code here is shared with src/.
import {
  batchMessage,
  column,
  concat,
  craftStream,
  dictionaryMessage,
  int32s,
  ints,
  NONE,
  strings,
  types,
} from './craft.mjs';

const upTo = (length) => Array.from({ length }, (_, index) => index);

/** `id` counts the rows, `word` has the dictionary, and `cargo` holds the bytes that give the batch its size. */
function columnsOf(firstRow, codes, cargo) {
  const ends = int32s(0, ...codes.map(() => cargo.length));
  return [
    ints(
      codes.map((_, row) => firstRow + row),
      { name: 'id' },
    ),
    ints(codes, { name: 'word', dictionary: strings([]) }),
    column(types.binary, codes.length, [NONE, ends, codes.length > 0 ? cargo : NONE], { name: 'cargo' }),
  ];
}

/**
 * A stream of `batches` batches, and `rows`, its `{ id, word }`. These take the batch's number:
 *   cargoOf: its `cargo` bytes, or their number
 *   changeOf: 'delta', 'replace' or undefined, for the dictionary message before it
 *   rowsOf: its number of rows
 * `offsets` has where each batch starts.
 */
export function changingStream(options) {
  const { batches, cargoOf, changeOf = (_) => undefined, rowsOf = (_) => 10, firstRow = 0, mark = 'w' } = options;
  const messages = [];
  const rows = [];
  let words = [];
  for (const batch of upTo(batches)) {
    const change = batch === 0 ? 'replace' : changeOf(batch);
    if (change) {
      const added = upTo(3).map((at) => `${mark}${batch}.${at}`);
      words = change === 'delta' ? [...words, ...added] : added;
      messages.push(dictionaryMessage(strings(added), { delta: change === 'delta' }));
    }
    // The first rows use the newest words, and the others go further back.
    const codes = upTo(rowsOf(batch)).map((row) => words.length - 1 - ((row * row) % words.length));
    const cargo = cargoOf(batch);
    const first = firstRow + rows.length;
    messages.push(batchMessage(columnsOf(first, codes, typeof cargo === 'number' ? new Uint8Array(cargo) : cargo)));
    for (const [row, code] of codes.entries()) rows.push({ id: first + row, word: words[code] });
  }
  const fields = columnsOf(0, [], NONE);
  const bytes = craftStream(fields, { messages });
  const offsets = [];
  let at = craftStream(fields, { messages: [] }).length - 8;
  for (const { kind, head, body } of messages) {
    if (kind === 3) offsets.push(at);
    at += head.length + body.length;
  }
  return { bytes, rows, offsets };
}

/** Bytes to store in a cell: valid messages of the very same schema, with other rows, from end to end. */
export function decoy(length, cargoBytes) {
  const batches = Math.ceil(length / (cargoBytes + 400));
  const inner = changingStream({ batches, cargoOf: () => cargoBytes, firstRow: -1e6, mark: 'decoy' });
  return concat([inner.bytes, inner.bytes]).subarray(0, length - (length % 8));
}

/** The same stream as writers before Arrow 0.15 framed it, without continuation markers. */
export function withoutMarkers({ bytes, rows }, messageOffsets) {
  const legacy = bytes.slice();
  const view = new DataView(legacy.buffer);
  for (const offset of messageOffsets) {
    const length = view.getInt32(offset + 4, true);
    view.setInt32(offset, length + 4, true);
    legacy.copyWithin(offset + 4, offset + 8, offset + 8 + length).fill(0, offset + 4 + length, offset + 8 + length);
  }
  return { bytes: legacy, rows };
}
