import {
  bool,
  CompressionType,
  columnFromArray,
  float64,
  setCompressionCodec,
  tableFromColumns,
  tableFromIPC,
  timestamp,
  utf8,
} from '@uwdata/flechette';
import {
  describeColumns,
  describeObjects,
  describeStrings,
  mapColumns,
  peerCodec,
  plainRows,
  readAll,
  total,
} from './common.mjs';

export async function importCodec(task) {
  const codec = await peerCodec(task);
  if (codec) setCompressionCodec(CompressionType[codec.type], codec);
}

const read = async (task, options) => tableFromIPC(await readAll(task), options);

export async function scan(task) {
  const table = await read(task);
  return [table.numRows, total(table.getChild(task.sum).data.map(({ values, length }) => total(values, length)))];
}

export async function firstBatch(task) {
  const [{ values, length }] = (await read(task)).getChild(task.sum).data;
  return [length, total(values, length)];
}

export async function strings(task, restart) {
  const bytes = await readAll(task);
  await restart();
  const array = tableFromIPC(bytes).getChild(task.column).toArray();
  return () => describeStrings([array]);
}

export async function toColumns(task) {
  const columns = (await read(task)).toColumns();
  return () => describeColumns(columns);
}

export async function objects(task) {
  const rows = (await read(task, { useDate: true })).toArray();
  return () => describeObjects(rows);
}

export async function fromRows(task, restart) {
  const rows = await plainRows(task);
  await restart();
  const types = { number: float64(), string: utf8(), boolean: bool(), object: timestamp() };
  const table = tableFromColumns(mapColumns(rows, (values, kind) => columnFromArray(values, types[kind])));
  return () => [table.numRows, total(table.getChild(task.sum).toArray())];
}
