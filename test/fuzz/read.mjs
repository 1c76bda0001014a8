// Ways to read an input to its end, values included. `random` picks the way and the options.
import { inspect } from 'node:util';
import {
  FileDecoder,
  NdjsonEncoderStream,
  readFooter,
  readFooterLength,
  readTensor,
  StreamDecoder,
  scan,
  toIPC,
} from 'longbow';

export const limits = { unbackedRows: 10_000, decompressedBytes: 2 ** 22, tensorElements: 100_000 };

/** The parts that a column is stored as. */
function useParts(column) {
  const { kind } = column.field.type;
  const parts = kind === 'dictionary' ? [column.indices, column.dictionary] : column.children;
  const stored = /^u?int\d|^float/.test(kind) ? column.values : /^(list|largeList|map)$/.test(kind) && column.offsets;
  return [[...column], stored, parts.map(useParts)];
}

function useBatch(batch, random) {
  if (random.oneIn(4)) batch.validate();
  const part = random.oneIn(6) ? batch.slice(random.below(4), 9) : batch;
  if (random.oneIn(20)) return inspect(part);
  if (random.oneIn(6)) return part.columns.map(useParts);
  if (random.oneIn(2)) return part.toRows();
  return part.columns.map((column) => [column.nullCount, column.at(-1), column.isValid(0), column.toArray()]);
}

const SELECTIONS = [
  () => ({}),
  () => ({}),
  (random) => ({ columns: [random.below(random.pick([1, 7]))] }),
  (random) => ({ offset: random.below(4), limit: 1 + random.below(14) }),
  (random) => ({ batchSize: random.pick([2, 7]), rowIndex: 'row' }),
  (random) => ({ take: [random.below(random.pick([2, 20])), 0, 0] }),
  (random) => ({ where: { [random.pick(['x', 'x', 'id'])]: random.pick([{ $ne: null }, { $gt: 1 }, { $gte: 'b' }]) } }),
];

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function readWithScan(bytes, options, random) {
  const input = random.pick([
    bytes,
    { size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) },
    chunksOf(bytes, 1 + random.below(bytes.length) + (bytes.length >> 4)),
  ]);
  const description = scan(input, { ...options, ...random.pick(SELECTIONS)(random), recover: random.oneIn(6) });
  if (random.oneIn(40)) return description.stream().pipeThrough(new NdjsonEncoderStream()).pipeTo(new WritableStream());
  if (random.oneIn(40)) return toIPC(description, { compat: random.oneIn(2) });
  if (random.oneIn(20)) return description.toColumns();
  if (random.oneIn(20)) return description.countRows();
  for await (const batch of description) {
    useBatch(batch, random);
    batch.release();
  }
}

async function readWithFileDecoder(bytes, options, random) {
  const length = readFooterLength(bytes.subarray(-10));
  const footer = readFooter(bytes.subarray(-10 - length, -10));
  const bytesOf = ({ offset, metadataLength, bodyLength }) =>
    bytes.subarray(offset, offset + metadataLength + bodyLength);
  const decoder = await FileDecoder.create(footer, options);
  for (const block of footer.dictionaries) decoder.readDictionary(block, bytesOf(block));
  for (const block of footer.recordBatches) useBatch(decoder.readRecordBatch(block, bytesOf(block)), random);
}

async function readWithStreamDecoder(bytes, options, random) {
  const decoder = await StreamDecoder.create(options);
  const cut = random.below(bytes.length);
  for (const chunk of [bytes.subarray(0, cut), bytes.subarray(cut)])
    for (const batch of decoder.push(chunk)) useBatch(batch, random);
  decoder.finish();
}

const DECODERS = { file: readWithFileDecoder, stream: readWithStreamDecoder };

function readTensorValues(bytes) {
  const tensor = readTensor(bytes, { limits });
  const dense = tensor.toDense();
  if (dense.length > 0) tensor.at(...tensor.shape.map((length) => length - 1));
  return tensor.entries && [...tensor.entries()];
}

/** `format` is that of the seed: 'file', 'stream', 'feather', 'wrapped' or 'tensor'. */
export async function readBytes(format, bytes, random) {
  if (format === 'tensor') return readTensorValues(bytes);
  const read = (random.oneIn(4) && DECODERS[format]) || readWithScan;
  return read(bytes, { limits, values: random.pick(['exact', 'plain']) }, random);
}

export function readSplit(split) {
  // No damaged address may reach a network.
  const http = { retries: 0, fetch: async () => new Response(null, { status: 404 }) };
  return scan(split, { limits, http }).toRows();
}
