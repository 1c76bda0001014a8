import { open } from 'node:fs/promises';
import {
  Bool,
  CompressionType,
  compressionRegistry,
  Float64,
  RecordBatchReader,
  Table,
  TimestampMillisecond,
  tableFromIPC,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import { describeStrings, mapColumns, peerCodec, plainRows, readAll, streamOf, total } from './common.mjs';

export async function importCodec(task) {
  const codec = await peerCodec(task);
  if (codec) compressionRegistry.set(CompressionType[codec.type], codec);
}

async function consume(batches, { sum }) {
  const answer = [0, 0];
  for await (const batch of batches) {
    answer[0] += batch.numRows;
    answer[1] += total(batch.getChild(sum).data[0].values, batch.numRows);
  }
  return answer;
}

export async function scan(task) {
  if (task.release && !task.remote) return consume(await RecordBatchReader.from(await open(task.input)), task);
  return consume(tableFromIPC(await readAll(task)).batches, task);
}

export async function firstBatch(task) {
  const reader = await RecordBatchReader.from(await open(task.input));
  for await (const batch of reader) return consume([batch], task);
}

export async function strings(task, restart) {
  const bytes = await readAll(task);
  await restart();
  const array = tableFromIPC(bytes).getChild(task.column).toArray();
  return () => describeStrings([array]);
}

export async function stream(task, restart) {
  const chunks = streamOf(await readAll(task), task.adjacent);
  await restart();
  return consume(await RecordBatchReader.from(chunks), task);
}

export async function fromRows(task, restart) {
  const rows = await plainRows(task);
  await restart();
  const types = { number: Float64, string: Utf8, boolean: Bool, object: TimestampMillisecond };
  const table = new Table(mapColumns(rows, (values, kind) => vectorFromArray(values, new types[kind]())));
  return consume(table.batches, task);
}
