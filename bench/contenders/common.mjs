// What the JavaScript contenders share.
import { readFileSync } from 'node:fs';

const CHUNK = 64 * 1024;

export function total(values, length = values.length) {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += values[i];
  return sum;
}

/** The same row numbers as `random_rows` in common.py. */
export function randomRows(count, among) {
  return Array.from({ length: count }, (_, i) => {
    const spread = Math.imul(i, 0x9e3779b1);
    const mixed = Math.imul(spread ^ (spread >>> 15), 0x85ebca6b);
    return ((mixed ^ (mixed >>> 13)) >>> 0) % among;
  });
}

/** longbow's options for the range server as S3. */
export const storeOptions = (server) => ({ endpoint: server, region: 'us-east-1', anonymous: true });

/** The whole input, for a reader that needs all of it. */
export async function readAll({ input, remote }) {
  if (remote) return new Uint8Array(await (await fetch(input)).arrayBuffer());
  const bytes = readFileSync(input);
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Unless `adjacent`, no chunk starts in memory where the one before it ends, as with a socket or a file. */
export function streamOf(bytes, adjacent) {
  const step = CHUNK + (adjacent ? 0 : 64);
  const count = Math.ceil(bytes.length / CHUNK);
  const spaced = new Uint8Array(count * step);
  const chunks = Array.from({ length: count }, (_, i) => {
    const chunk = bytes.subarray(i * CHUNK, (i + 1) * CHUNK);
    spaced.set(chunk, i * step);
    return spaced.subarray(i * step, i * step + chunk.length);
  });
  let next = 0;
  return new ReadableStream({
    pull(controller) {
      controller.enqueue(chunks[next++]);
      if (next === count) controller.close();
    },
  });
}

/** The fastest synchronous decoder at hand for the task's file, if it is compressed. */
export async function peerCodec({ file }) {
  if (file.includes('lz4')) return { type: 'LZ4_FRAME', decode: await lz4() };
  if (file.includes('zstd')) return { type: 'ZSTD', decode: await zstd() };
  return undefined;
}

async function lz4() {
  const { decompressFrameSync } = await import('lz4-napi');
  return (bytes) => decompressFrameSync(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
}

async function zstd() {
  const { zstdDecompressSync } = await import('node:zlib');
  if (zstdDecompressSync) return (bytes, length = 2 ** 16) => zstdDecompressSync(bytes, { chunkSize: length + 64 });
  const wasm = await import('@bokuweb/zstd-wasm');
  await wasm.init();
  return (bytes) => wasm.decompress(bytes);
}

export function describeStrings(arrays) {
  const strings = arrays.flat();
  return [strings.length, total(strings.map((text) => text.length + text.charCodeAt(text.length - 1)))];
}

/** The length and the total of each column. */
export function describeColumns(columns) {
  return Object.values(columns).flatMap((values) => [values.length, total(values)]);
}

export function describeObjects(rows) {
  return [
    rows.length,
    ...[(row) => row.fare, (row) => row.note.length + row.payment.length, (row) => row.id].map((pick) =>
      total(rows.map(pick)),
    ),
  ];
}

/** How many groups there are, and the total of each computed column. */
export function describeGroups(rows, { compute = {} }) {
  return [rows.length, ...Object.keys(compute).map((name) => total(rows.map((row) => Number(row[name]))))];
}

/** The first rows of a file as objects of numbers, strings, booleans and Dates: the same input for every builder. */
export async function plainRows({ input, limit }) {
  const { scan } = await import('longbow');
  return scan(input, { values: 'plain', limit }).toRows();
}

/** The columns of row objects, each made by `make(values, kind)`. Told the type, a peer does not choose a slower dictionary. */
export function mapColumns(rows, make) {
  const kindOf = (name) => typeof rows.find((row) => row[name] !== null)[name];
  const valuesOf = (name) => rows.map((row) => row[name]);
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, make(valuesOf(name), kindOf(name))]));
}
