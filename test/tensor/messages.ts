// Builds tensor messages that Arrow C++ would not write: those of other writers, and damaged ones.
import { Builder } from 'flatbuffers';

/** A table is a list of fields by slot, each a function that makes its parts and returns one that adds it. */
const table = (builder, fields) => {
  const adders = fields.map((field) => field?.(builder));
  builder.startObject(fields.length);
  for (const [slot, add] of adders.entries()) add?.(slot);
  return builder.endObject();
};
const scalar = (bits, value) => (builder) => (slot) => builder[`addFieldInt${bits}`](slot, value, null);
const long = (value) => scalar(64, BigInt(value));
const pointer = (make) => (builder) => {
  const offset = make(builder);
  return (slot) => builder.addFieldOffset(slot, offset, 0);
};
const child = (...fields) => pointer((builder) => table(builder, fields));
const vector = (builder, width, items, write) => {
  builder.startVector(width, items.length, Math.min(width, 8));
  for (const item of items.toReversed()) write(item);
  return builder.endVector();
};
const longs = (items) => items && pointer((b) => vector(b, 8, items, (item) => b.addInt64(BigInt(item))));
const writeExtent = (builder, [offset, length]) => {
  builder.addInt64(BigInt(length));
  builder.addInt64(BigInt(offset));
};
const extent = (place) =>
  place &&
  ((builder) => (slot) => {
    writeExtent(builder, place);
    builder.addFieldStruct(slot, builder.offset(), 0);
  });
const extents = (places) => pointer((b) => vector(b, 16, places, (place) => writeExtent(b, place)));
const intType = (array) =>
  child(scalar(32, 8 * array.BYTES_PER_ELEMENT), scalar(8, +!array.constructor.name.includes('Uint')));
const dimensions = (shape) =>
  shape &&
  pointer((builder) => {
    const tables = shape.map((size) => table(builder, [long(size)]));
    return vector(builder, 4, tables, (each) => builder.addOffset(each));
  });

/** Buffers go into the body padded to 8 bytes. A stated length includes the padding if `padded`. */
function frame(kind, headerOf, padded = false) {
  const body = [];
  const place = (array) => {
    if (!array) return undefined;
    const offset = body.length;
    for (const byte of new Uint8Array(array.buffer)) body.push(byte);
    while (body.length % 8) body.push(0);
    return [offset, padded ? body.length - offset : array.byteLength];
  };
  const header = child(...headerOf(place));
  const builder = new Builder();
  builder.forceDefaults(true);
  builder.finish(table(builder, [scalar(16, 4), scalar(8, kind), header, long(body.length)]));
  const metadata = builder.asUint8Array();
  return Buffer.concat([new Uint8Array(Int32Array.of(-1, metadata.length).buffer), metadata, Uint8Array.from(body)]);
}

/** The elements are int32s, whatever the class of `data`. */
export function denseMessage({ shape, strides, data, typeTag = 2 }) {
  const type = intType(new Int32Array(0));
  return frame(4, (place) => [scalar(8, typeTag), type, dimensions(shape), longs(strides), extent(place(data))]);
}

const INDEXES = {
  coo: ({ indices, strides, isCanonical = false }, place) => [
    1,
    [intType(indices), longs(strides), extent(place(indices)), scalar(8, +isCanonical)],
  ],
  csr: ({ indptr, indices, axis = 0 }, place) => [
    2,
    [scalar(16, axis), intType(indptr), extent(place(indptr)), intType(indices), extent(place(indices))],
  ],
  csf: ({ indptr, indices, axisOrder }, place) => [
    3,
    [
      intType(indptr[0] ?? indices[0]),
      extents(indptr.map(place)),
      intType(indices[0]),
      extents(indices.map(place)),
      axisOrder && pointer((b) => vector(b, 4, axisOrder, (axis) => b.addInt32(axis))),
    ],
  ],
};

/** The values are integers. Buffer lengths are in bytes, as the schema has it. */
export function sparseMessage({ kind, shape, values, count = values.length, padded, ...index }) {
  const headerOf = (place) => {
    const [tag, fields] = INDEXES[kind]?.(index, place) ?? [0];
    const sparseIndex = fields && child(...fields);
    return [
      scalar(8, 2),
      intType(values),
      dimensions(shape),
      long(count),
      scalar(8, tag),
      sparseIndex,
      extent(place(values)),
    ];
  };
  return frame(5, headerOf, padded);
}
