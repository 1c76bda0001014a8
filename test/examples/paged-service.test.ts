import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { startHttpServer } from '../support/http-server.js';
import { range, scratchFolder } from '../support/inputs.js';
import { encode, int32, tableOf, writeFolder } from '../support/tables.js';
import { startExample } from './run.js';

const PATIENCE = { timeout: 30_000 };
const scratch = scratchFolder();

async function start(input, checkMs) {
  const { lines } = startExample('paged-service.mjs', [input], { CHECK_MS: `${checkMs}` });
  const url = await vi.waitUntil(() => lines[0], PATIENCE);
  return async (query) => {
    const response = await fetch(`${url}?${new URLSearchParams(query)}`);
    return { status: response.status, ...(await response.json()) };
  };
}

const numbers = (first) => encode(tableOf(20, { n: int32((row) => first + row), rest: int32((row) => row % 4) }));

it('pages a filter through a folder, and takes in a new file', async () => {
  const ask = await start(writeFolder(scratch, { 'a.arrow': numbers(0), 'b.arrow': numbers(20) }), 50);
  const query = { where: 'rest = 0', limit: 3 };
  const pages = [await ask(query)];
  while (pages.at(-1).next) pages.push(await ask({ ...query, cursor: pages.at(-1).next }));
  expect(pages.map(({ rows }) => rows.map(({ n }) => n))).toEqual([[0, 4, 8], [12, 16, 20], [24, 28, 32], [36]]);
  for (const wrong of [{ where: 'm = 1' }, { where: 'n =' }, { limit: 'all' }])
    expect((await ask(wrong)).status).toBe(400);

  writeFileSync(join(scratch, '_c'), numbers(40));
  renameSync(join(scratch, '_c'), join(scratch, 'c.arrow'));
  await vi.waitFor(async () => expect((await ask({ where: 'n >= 40' })).rows).toHaveLength(20), PATIENCE);
  expect((await ask({ ...query, cursor: pages[0].next })).status).toBe(409);
});

it('opens a file again, once, when requests find it changed', async () => {
  const content = { 'a.arrow': countingFile({ batches: 10, rows: 50_000 }) };
  const server = await startHttpServer(content);
  onTestFinished(() => server.close());
  const ask = await start(`${server.url}/a.arrow`, 1e9);
  const { next } = await ask({ limit: 1 });

  content['a.arrow'] = countingFile({ batches: 11, rows: 50_000 });
  const answers = await Promise.all(range(0, 5).map(() => ask({ where: 'n >= 549999' })));
  for (const { rows } of answers) expect(rows).toEqual([{ n: 549_999, negated: -549_999, _row: 549_999 }]);
  expect(server.log.filter((request) => request.range.startsWith('bytes=-'))).toHaveLength(2);
  expect((await ask({ cursor: next })).status).toBe(409);
});
