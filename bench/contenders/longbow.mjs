import { setTimeout as sleep } from 'node:timers/promises';
import * as longbow from 'longbow';
import { describeObjects, describeStrings, readAll, streamOf, total } from './common.mjs';

async function consume(batches, { sum, release, pauseMs }) {
  const answer = [0, 0];
  for await (const batch of batches) {
    batch.validate();
    answer[0] += batch.numRows;
    const { values } = batch.column(sum);
    answer[1] += total(values instanceof BigInt64Array ? Array.from(values, Number) : values);
    if (pauseMs) await sleep(pauseMs);
    if (release) batch.release();
  }
  return answer;
}

async function arraysOf(input, { column, skipValidation }) {
  const arrays = [];
  for await (const batch of longbow.scan(input, { columns: [column], skipValidation })) {
    arrays.push(batch.column(0).toArray());
  }
  return arrays;
}

export function scan(task) {
  const { input, columns, offset, limit, where } = task;
  return consume(longbow.scan(input, { columns, offset, limit, where }), task);
}

export async function firstBatch(task) {
  for await (const batch of longbow.scan(task.input)) return consume([batch], task);
}

export async function nextPage(task, restart) {
  const { input, offset, limit } = task;
  const file = await longbow.open(input);
  await consume(file.scan({ offset: offset - limit, limit }), task);
  await restart();
  const answer = await consume(file.scan({ offset, limit }), task);
  await file.close();
  return answer;
}

export async function count({ input }) {
  return [await longbow.scan(input).countRows()];
}

export async function strings(task) {
  const arrays = await arraysOf(task.input, task);
  return () => describeStrings(arrays);
}

export async function objects({ input }) {
  const rows = await longbow.scan(input, { values: 'plain' }).toRows();
  return () => describeObjects(rows);
}

export async function stream(task, restart) {
  const chunks = streamOf(await readAll(task), task.adjacent);
  await restart();
  return consume(longbow.scan(chunks), task);
}

export async function toArray(task, restart) {
  const bytes = await readAll(task);
  await restart();
  const arrays = await arraysOf(bytes, task);
  const printedLength = (cell) => JSON.stringify(typeof cell === 'bigint' ? String(cell) : cell).length;
  return () => [total(arrays.map((cells) => cells.length)), total(arrays.map((cells) => printedLength(cells.at(-1))))];
}

export async function write({ input, output, compression }) {
  return [(await longbow.write(longbow.scan(input), output, { compression })).rows];
}
