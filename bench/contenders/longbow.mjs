import { setTimeout as sleep } from 'node:timers/promises';
import * as longbow from 'longbow';
import {
  describeColumns,
  describeGroups,
  describeObjects,
  describeStrings,
  plainRows,
  randomRows,
  readAll,
  storeOptions,
  streamOf,
  total,
} from './common.mjs';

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

function query({ input, server, columns, offset, limit, where, last, index, persistentCache }) {
  const s3 = input.startsWith('s3:') ? storeOptions(server) : undefined;
  const orderBy = last && [{ column: last, descending: true }];
  return longbow.scan(input, { columns, offset, limit, where, orderBy, index, s3, persistentCache });
}

export function scan(task) {
  return consume(query(task), task);
}

export async function take(task, restart) {
  const rows = randomRows(task.count, task.among);
  await restart();
  return consume(longbow.scan(task.input, { take: rows }), task);
}

/** The answer is the rows, and the sum of their users' ids. */
export async function takeFromOpen({ input, count, among, times }, restart) {
  const rows = randomRows(2 * times * count, among);
  const file = await longbow.open(input);
  const batches = [];
  for (let i = 0; i < 2 * times; i++) {
    if (i === times) await restart();
    for await (const batch of file.scan({ take: rows.slice(i * count, (i + 1) * count) })) {
      batch.validate();
      batches.push(batch);
    }
  }
  await file.close();
  return () => {
    const ids = batches.flatMap((batch) => batch.toRows().map(({ user }) => user.id));
    return [ids.length, total(ids)];
  };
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

export async function secondProcess(task, restart) {
  const [{ execFileSync }, { rmSync }] = await Promise.all([import('node:child_process'), import('node:fs')]);
  const cached = { ...task, work: 'scan', persistentCache: { name: `${task.output}.cache` } };
  execFileSync(process.execPath, [process.argv[1], JSON.stringify(cached)]);
  await restart();
  const answer = await scan(cached);
  return () => {
    rmSync(cached.persistentCache.name, { recursive: true });
    return answer;
  };
}

/** The answer is that of one request, if all got the same. */
export async function samePage(task) {
  const { input, offset, limit, requests } = task;
  const file = await longbow.open(input);
  const pages = await Promise.all(Array.from({ length: requests }, () => consume(file.scan({ offset, limit }), task)));
  await file.close();
  return [0, 1].map((i) => total(pages.map((page) => page[i])) / requests);
}

export async function buildIndex({ input, output }) {
  return [(await longbow.buildIndex(input, { to: output })).rows];
}

export async function count(task) {
  return [await query(task).countRows()];
}

export async function strings(task, restart) {
  const bytes = await readAll(task);
  await restart();
  const arrays = await arraysOf(bytes, task);
  return () => describeStrings(arrays);
}

export async function toColumns({ input }) {
  const columns = await longbow.scan(input).toColumns();
  return () => describeColumns(columns);
}

export async function objects({ input }) {
  const rows = await longbow.scan(input, { values: 'plain' }).toRows();
  return () => describeObjects(rows);
}

export async function apacheTable(task, restart) {
  const [arrow, bytes] = await Promise.all([import('apache-arrow'), readAll(task)]);
  await restart();
  const table = task.throughIpc
    ? arrow.tableFromIPC(await longbow.toIPC(longbow.scan(bytes), { compat: true }))
    : await longbow.toApacheArrow(longbow.scan(bytes), arrow);
  return () => [table.numRows, total(table.getChild(task.sum).toArray())];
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

export async function aggregate({ input, query }) {
  const batches = [];
  for await (const batch of longbow.scan(input).aggregate(query)) batches.push(batch);
  return () =>
    describeGroups(
      batches.flatMap((batch) => batch.toRows()),
      query,
    );
}

export async function aggregateOnQueue(task, restart) {
  return (await import('./queue.mjs')).aggregateOnQueue(task, restart);
}

export async function fromRows(task, restart) {
  const rows = await plainRows(task);
  await restart();
  return consume(longbow.batchesFromRows(rows), task);
}

export async function writeRows({ count, output }) {
  function* rows() {
    for (let id = 0; id < count; id++) {
      const at = new Date(1.7e12 + 1000 * id);
      yield { id: BigInt(id), at, user: `user-${id % 100_003}`, amount: (id % 9973) / 100, paid: id % 3 === 0 };
    }
  }
  return [(await longbow.write(longbow.batchesFromRows(rows()), output, { index: true })).rows];
}
