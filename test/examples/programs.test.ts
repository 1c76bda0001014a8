import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fixedSizeList, float32, tableFromArrays, tableToIPC, utf8 } from '@uwdata/flechette';
import { expect, it, onTestFinished, vi } from 'vitest';
import { expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { jsonLines, runExample, startExample, sum } from './run.js';

const [ids, fares] = ['id', 'fare'].map((column) => expectedValues('trips.arrow', column));
const largeFares = ids.map((id, row) => ({ id: Number(id), fare: fares[row] })).filter(({ fare }) => fare >= 20);
const PATIENCE = { timeout: 30_000 };

async function serve(content, options) {
  const server = await startHttpServer(content, options);
  onTestFinished(() => server.close());
  return server;
}

it('http-endpoint.mjs streams a filtered scan, and answers a bad request with 400', async () => {
  const { lines } = startExample('http-endpoint.mjs', [fixturePath('trips.arrow')]);
  const url = await vi.waitUntil(() => lines[0], PATIENCE);
  const ask = (query) => fetch(`${url}?${new URLSearchParams(query)}`);

  for (const [query, message] of [
    [{ where: '{"fare":{"$above":1}}' }, /\$above/],
    [{ where: '{"fare":"high"}' }, /fare/],
    [{ where: '{' }, /JSON/],
    [{ columns: 'faer' }, /did you mean "fare"/],
  ]) {
    const response = await ask(query);
    expect(response.status).toBe(400);
    expect((await response.json()).error).toMatch(message);
  }

  await (await ask({})).body.cancel();
  const response = await ask({ columns: 'id,fare', where: '{"fare":{"$gte":20}}' });
  expect(response.headers.get('transfer-encoding')).toBe('chunked');
  expect(largeFares.length).toBeGreaterThan(0);
  expect(jsonLines(await response.text())).toEqual(largeFares);
});

it('worker.mjs passes the rows from a Worker', async () => {
  const { url } = await serve(fixtureBytes('trips.arrow'));
  expect(jsonLines(await runExample('worker.mjs', [`${url}/trips.arrow`]))).toEqual(largeFares);
});

it('nearest-neighbours.mjs finds the nearest rows, and fetches little of the text', async () => {
  // Row n is at (n, 2n, 0), and every tenth has no embedding.
  const embedding = Array.from({ length: 3000 }, (_, row) => (row % 10 ? [row, 2 * row, 0] : null));
  const text = embedding.map((_, row) => `passage ${row} `.repeat(80));
  const types = { embedding: fixedSizeList(float32(), 3), text: utf8() };
  const bytes = tableToIPC(tableFromArrays({ embedding, text }, { types, maxBatchRows: 1000 }), { format: 'file' });
  const server = await serve(bytes);

  const printed = await runExample('nearest-neighbours.mjs', [
    `${server.url}/passages.arrow`,
    '[2000.25,4000.5,0]',
    '3',
  ]);
  expect(jsonLines(printed)).toEqual(
    [2001, 1999, 2002].map((row) => ({
      row,
      distance: expect.closeTo(Math.abs(row - 2000.25) * Math.sqrt(5), 9),
      text: text[row],
    })),
  );
  expect(server.bytesSent()).toBeLessThan(bytes.length / 8);
});

it('checkpoint.mjs goes on after it is killed, and reads no finished split again', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-checkpoint-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const checkpoint = join(folder, 'progress.json');
  const saved = () => JSON.parse(readFileSync(checkpoint, 'utf8'));

  // Once the splits are planned, the third file never answers.
  const intercept = ({ url }) => url === '/c.arrow' && existsSync(checkpoint);
  const server = await serve(fixtureBytes('trips.arrow'), { intercept });
  const args = [checkpoint, 'fare', ...['a', 'b', 'c', 'd'].map((name) => `${server.url}/${name}.arrow`)];
  const first = startExample('checkpoint.mjs', args);
  await vi.waitFor(() => expect(saved().rows).toBe(2 * fares.length), PATIENCE);
  await first.kill();

  server.options.intercept = undefined;
  server.log.length = 0;
  expect(JSON.parse(await runExample('checkpoint.mjs', args))).toEqual({
    rows: 4 * fares.length,
    total: expect.closeTo(4 * sum(fares), 5),
  });
  expect(new Set(server.log.map(({ path }) => path))).toEqual(new Set(['/c.arrow', '/d.arrow']));
});
