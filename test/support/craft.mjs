// Writes IPC bytes from a description and checks nothing, so that tests can state what no real writer would.
// It follows Arrow's .fbs files and shares no code with src/.
import { Builder } from 'flatbuffers';

// A FlatBuffer table is an array of its slots. A slot is undefined, a string, a table or one of these:
export const i8 = (value) => ({ scalar: 'addFieldInt8', value: Number(value) });
export const i16 = (value) => ({ scalar: 'addFieldInt16', value });
export const i32 = (value) => ({ scalar: 'addFieldInt32', value });
export const i64 = (value) => ({ scalar: 'addFieldInt64', value: BigInt(value) });
export const tables = (items) => ({ items });
/** A vector of structs, each given as its 64-bit words. */
const structs = (rows) => ({ count: rows.length, words: rows.flat() });

function writeSlot(builder, slot, written) {
  if (typeof slot === 'string') return builder.createString(slot);
  if (Array.isArray(slot)) return writeTable(builder, slot, written);
  if (slot.words) {
    builder.startVector((8 * slot.words.length) / (slot.count || 1), slot.count, 8);
    for (const word of slot.words.toReversed()) builder.addInt64(BigInt(word));
    return builder.endVector();
  }
  const items = slot.ints ?? slot.items.map((item) => writeTable(builder, item, written));
  builder.startVector(4, items.length, 4);
  for (const item of items.toReversed()) builder[slot.ints ? 'addInt32' : 'addOffset'](item);
  return builder.endVector();
}

/** A table that occurs twice is written once and shared. */
function writeTable(builder, slots, written) {
  if (written.has(slots)) return written.get(slots);
  const offsets = slots.map((slot) => (slot === undefined || slot.scalar ? 0 : writeSlot(builder, slot, written)));
  builder.startObject(slots.length);
  for (const [index, slot] of slots.entries()) {
    if (slot?.scalar) builder[slot.scalar](index, slot.value, null);
    else builder.addFieldOffset(index, offsets[index], 0);
  }
  written.set(slots, builder.endObject());
  return written.get(slots);
}

export function flatBuffer(root) {
  const builder = new Builder();
  builder.finish(writeTable(builder, root, new Map()));
  return builder.asUint8Array();
}

export function concat(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

const paddingOf = (length) => new Uint8Array(-length & 7);
const withPadding = (bytes) => [bytes, paddingOf(bytes.length)];
const bytesOf = (array) => new Uint8Array(array.buffer);

export const NONE = new Uint8Array(0);
export const text = (string) => new TextEncoder().encode(string);
export const bytes = (...values) => Uint8Array.from(values);
export const int32s = (...values) => bytesOf(Int32Array.from(values));
export const int64s = (...values) => bytesOf(BigInt64Array.from(values, BigInt));

/** Each is the Type union's tag and its table. */
export const types = {
  null: [1, []],
  int: (bits, signed = true) => [2, [i32(bits), i8(signed)]],
  float: (precision) => [3, [i16(precision)]],
  binary: [4, []],
  utf8: [5, []],
  bool: [6, []],
  decimal: (precision, scale, bits) => [7, [i32(precision), i32(scale), i32(bits)]],
  date: (unit) => [8, [i16(unit)]],
  time: (unit, bits) => [9, [i16(unit), i32(bits)]],
  timestamp: (unit, zone) => [10, [i16(unit), zone]],
  interval: (unit) => [11, [i16(unit)]],
  list: [12, []],
  struct: [13, []],
  union: (mode, ids) => [14, [i16(mode), ids && { ints: ids }]],
  fixedBinary: (size) => [15, [i32(size)]],
  fixedList: (size) => [16, [i32(size)]],
  map: [17, []],
  duration: (unit) => [18, [i16(unit)]],
  largeUtf8: [20, []],
  largeList: [21, []],
  runs: [22, []],
  utf8View: [24, []],
  listView: [25, []],
};

/**
 * One field with its data. `more` may hold `name`, `nulls`, `nullable`, `children`, `dataBuffers` (a view's count) and
 * `dictionary` (a column of values, which makes this a column of int32 indices; `dictionaryId` is 0 unless given).
 */
export const column = (type, length, buffers, more = {}) => ({ name: 'x', nulls: 0, type, length, buffers, ...more });
export const ints = (values, more) => column(types.int(32), values.length, [NONE, int32s(...values)], more);

export function strings(values, more) {
  const ends = [0];
  for (const value of values) ends.push(ends.at(-1) + text(value).length);
  return column(types.utf8, values.length, [NONE, int32s(...ends), text(values.join(''))], more);
}

function fieldTable(field, made) {
  if (!made.has(field)) {
    const { type, children = [] } = field.dictionary ?? field;
    const encoding = field.dictionary && [i64(field.dictionaryId ?? 0), field.type[1]];
    const childTables = tables(children.map((child) => fieldTable(child, made)));
    made.set(field, [field.name, i8(field.nullable ?? true), i8(type[0]), type[1], encoding, childTables]);
  }
  return made.get(field);
}

function schemaTable(columns, { endianness = 0 }) {
  const made = new Map();
  return [i16(endianness), tables(columns.map((each) => fieldTable(each, made)))];
}

export const V4 = 3;
export const V5 = 4;
export const END = int32s(-1, 0);

/** `{ kind, head, body }`, where the head is the framed metadata. */
export function message(kind, header, body, { version = V5, bodyLength = body.length, metadata = [] } = {}) {
  const root = concat(withPadding(flatBuffer([i16(version), i8(kind), header, i64(bodyLength), tables(metadata)])));
  return { kind, head: concat([int32s(-1, root.length), root]), body };
}

export const schemaMessage = (columns, options = {}) => message(1, schemaTable(columns, options), NONE, options);

/** `options.edit` may change the header's `length`, `nodes`, `buffers` and `counts` before they are written. */
function batchParts(columns, { length = columns[0].length, codec, method = 0, shift = 0, edit }) {
  const flatten = (each) => [each, ...(each.children ?? []).flatMap(flatten)];
  const nodes = columns.flatMap(flatten);
  const contents = nodes.flatMap((node) => node.buffers);
  let at = shift;
  const buffers = contents.map((content) => {
    const place = [at, content.length];
    at += content.length + (-content.length & 7);
    return place;
  });
  const counts = nodes.filter((node) => 'dataBuffers' in node).map((node) => [node.dataBuffers]);
  const header = { length, nodes: nodes.map((node) => [node.length, node.nulls]), buffers, counts };
  edit?.(header);
  const compression = codec === undefined ? undefined : [i8(codec), i8(method)];
  return {
    table: [i64(header.length), structs(header.nodes), structs(header.buffers), compression, structs(header.counts)],
    body: concat([new Uint8Array(shift), ...contents.flatMap(withPadding), paddingOf(shift)]),
  };
}

export function batchMessage(columns, options = {}) {
  const { table, body } = batchParts(columns, options);
  return message(3, table, body, options);
}

export function dictionaryMessage(values, { id = 0, delta = false, ...options } = {}) {
  const { table, body } = batchParts([values], options);
  return message(2, [i64(id), table, i8(delta)], body, options);
}

export const joinMessages = (messages) => concat(messages.flatMap(({ head, body }) => [head, body]));

/** The dictionaries of the top-level columns, then one batch. */
function messagesOf(columns, options) {
  const coded = columns.filter((each) => each.dictionary);
  const dictionaries = coded.map((each) => dictionaryMessage(each.dictionary, { id: each.dictionaryId }));
  return options.messages ?? [...dictionaries, batchMessage(columns, options)];
}

/** The stream format. `options.messages` replaces all that follows the schema. */
export function craftStream(columns, options = {}) {
  const { version, endianness } = options;
  const schema = schemaMessage(columns, { version, endianness });
  return joinMessages([schema, ...messagesOf(columns, options), { head: END, body: NONE }]);
}

/** The footer, its length and the magic. A block is `[offset, metadataLength, bodyLength]`; version 0 is left unset. */
export function trailer(columns, { dictionaries = [], batches }, options = {}) {
  const version = options.footerVersion ?? options.version ?? V5;
  const schema = schemaTable(columns, options);
  const footer = flatBuffer([version ? i16(version) : undefined, schema, structs(dictionaries), structs(batches)]);
  return concat([footer, int32s(footer.length), text('ARROW1')]);
}

/** The file format. `options.editBlocks` may change the footer's `dictionaries` and `batches`. */
export function craftFile(columns, options = {}) {
  const messages = messagesOf(columns, options);
  const stream = craftStream(columns, { ...options, messages });
  const blocks = { dictionaries: [], batches: [] };
  let at = 8 + schemaMessage(columns, { version: options.version, endianness: options.endianness }).head.length;
  for (const { kind, head, body } of messages) {
    blocks[kind === 2 ? 'dictionaries' : 'batches'].push([at, head.length, body.length]);
    at += head.length + body.length;
  }
  options.editBlocks?.(blocks);
  return concat([text('ARROW1\0\0'), stream, trailer(columns, blocks, options)]);
}
