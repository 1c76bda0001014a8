import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { info, scan } from 'longbow';
import { expect, it, onTestFinished } from 'vitest';
import { expectedValues, fixturePath } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { range, scratchFolder } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { encodeFiles, int32, tableOf } from '../support/tables.js';
import { jsonLines, runExample, startExample } from './run.js';

const folder = scratchFolder();
const PATIENT = { timeout: 60_000 };

describeWith(['flight'], "pyarrow's Flight server", () => {
  it('is streamed to HTTP clients by flight-query.mjs', async () => {
    const args = [join(root, 'test/examples/flight_server.py'), fixturePath('trips.arrow')];
    const python = spawn(found.flight, args, { env: pythonEnv, stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(() => void python.kill('SIGKILL'));
    const said = [];
    createInterface(python.stdout).on('line', (line) => said.push(line));
    await expect.poll(() => said, PATIENT).toHaveLength(1);
    const { lines } = startExample('flight-query.mjs', [`127.0.0.1:${said[0]}`], { no_grpc_proxy: '127.0.0.1' });
    await expect.poll(() => lines, PATIENT).toHaveLength(1);
    const query = (ticket) => fetch(`${lines[0]}?ticket=${ticket}`);

    const endless = (await query('endless')).body.getReader();
    expect((await endless.read()).value.length).toBeGreaterThan(0);
    await endless.cancel();
    await expect.poll(() => said, PATIENT).toContain('ended');

    const refused = await query('other');
    expect([refused.status, await refused.text()]).toEqual([502, expect.stringContaining('no such table')]);
    await expect((await query('failing')).text()).rejects.toThrow('terminated');

    const [payments, fares] = ['payment', 'fare'].map((column) => expectedValues('trips.arrow', column));
    expect(jsonLines(await (await query('trips')).text())).toEqual(
      payments.map((payment, row) => ({ payment, fare: fares[row] })),
    );
  });
});

it('paged-links.mjs asks for each link once, and for a page only when its turn comes', async () => {
  const files = encodeFiles(tableOf(120_000, { n: int32((row) => row) }), {
    files: 4,
    format: 'stream',
    batchRows: 3000,
    nameOf: (index) => `link-${index}`,
  });
  const server = await startHttpServer(files, { ranges: false });
  onTestFinished(() => server.close());
  const page = (links, next) =>
    Buffer.from(JSON.stringify({ links: links.map((i) => `${server.url}/link-${i}`), next }));
  Object.assign(files, { 'page-0': page([0, 1], `${server.url}/page-1`), 'page-1': page([2, 3], undefined) });

  const path = join(folder, 'result.arrow');
  expect(JSON.parse(await runExample('paged-links.mjs', [`${server.url}/page-0`, path]))).toEqual({ rows: 120_000 });
  expect((await scan(path).toColumns()).n).toEqual(Int32Array.from(range(0, 120_000)));
  expect((await info(path)).index).toMatchObject({ current: true });
  expect(server.log.map(({ path }) => path.slice(1))).toEqual([
    'page-0',
    'link-0',
    'link-1',
    'page-1',
    'link-2',
    'link-3',
  ]);
});
