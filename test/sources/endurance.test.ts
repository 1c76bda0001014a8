// Whole scans under strain. The child processes run the built package.
import { execFile, execFileSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scan } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { FAULTS, startFaultProxy } from '../support/fault-proxy.js';
import { fixturePath } from '../support/fixtures.js';
import { root } from '../support/needs.js';
import { sized } from '../support/size.js';
import { expectFailure, scratchFolder, serve, serveWith } from './support.js';
import { columns, expectTrips, tripCount, trips } from './trips.js';

const times = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => run(index)));
const node = (...args) => promisify(execFile)(process.execPath, args, { cwd: root, timeout: 170_000 });
const runScript = (script, ...args) =>
  node('--expose-gc', '--input-type=module', '-e', `import { scan } from 'longbow'; ${script}`, ...args);

it('many scans give the right rows while one response in five fails', async () => {
  const [ranged, plain] = [await serve(trips), await serve(trips, { ranges: false })];
  const proxies = [await startFaultProxy(ranged.url, { seed: 5 }), await startFaultProxy(plain.url, { seed: 6 })];
  for (const proxy of proxies) onTestFinished(proxy.close);
  await times(40, async (worker) => {
    const url = `${proxies[worker % 8 === 0 ? 1 : 0].url}/trips.arrow`;
    // Long enough that on a busy machine only the proxy's stalls outlast it.
    const http = { timeout: 5000, fetch: worker % 3 === 0 ? fetch : undefined };
    for (let round = 0; round < sized(2, 5); round++) await expectTrips(url, { http });
  });
  expect(Object.keys(proxies[0].injected).sort()).toEqual(Object.keys(FAULTS).sort());
});

it('100 scans at once share a bounded pool of connections', async () => {
  const server = await serve(trips);
  await times(100, () => expectTrips(`${server.url}/trips.arrow`));
  expect(server.log.length).toBeGreaterThan(300);
  expect(server.connections).toBeLessThanOrEqual(64);
});

it('scans leave no listener on the signal that they shared', async () => {
  const server = await serve(trips);
  const { signal } = new AbortController();
  await times(20, () => expectTrips(`${server.url}/trips.arrow`, { signal }));
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

it('a failed read-ahead surfaces after the batches before it', async () => {
  const inLastThird = ({ headers }) => Number(/=(\d+)-/.exec(headers.range)?.[1]) > trips.length * 0.66;
  const server = await serve(trips, {
    intercept: (request, response) => inLastThird(request) && response.writeHead(403).end(),
  });
  let rows = 0;
  const reading = (async () => {
    for await (const batch of scan(`${server.url}/trips.arrow`, { columns })) rows += batch.numRows;
  })();
  await expectFailure(reading, 'ACCESS_DENIED');
  expect(rows).toBeGreaterThanOrEqual(tripCount / 2);
});

describe.skipIf(process.platform === 'win32')('a process', { timeout: 180_000 }, () => {
  const scans = sized(400, 1000);

  it(`holds no more after ${scans} scans than after 200`, async () => {
    const servers = [await serve(trips), await serve(trips, { ranges: false })];
    const inputs = [fixturePath('trips.arrow'), ...servers.map(({ url }) => `${url}/trips.arrow`)];
    const { stdout, stderr } = await node('--expose-gc', 'test/sources/endurance.mjs', String(scans), ...inputs);
    const [early, late] = JSON.parse(stdout);
    expect(stderr).toBe('');
    // How many idle connections are kept varies with how the last scans ended.
    expect(late.descriptors).toBeLessThanOrEqual(early.descriptors + 16);
    expect(late.heapUsed).toBeLessThan(early.heapUsed + 2 * 2 ** 20);
    expect(late.arrayBuffers).toBeLessThan(early.arrayBuffers + 4 * 2 ** 20);
  });

  it('exits after an abort, whatever its scans were waiting for', async () => {
    const silent = await serveWith(() => {});
    const busy = await serveWith((_, response) => response.writeHead(503, { 'retry-after': '10' }).end());
    const stalled = await serve(trips, { intercept: ({ headers }) => !headers.range.includes('=-') });
    const trickling = await serveWith((_, response) => response.write(trips.subarray(0, 1000)));
    // It takes the connection and never answers the TLS handshake.
    const deaf = await serveWith();
    deaf.server.on('clientError', () => {});
    const fifo = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [fifo]);
    const urls = [silent, busy, stalled, trickling].map(({ url }) => `${url}/a`);
    const { stdout, stderr } = await runScript(
      `const options = { signal: AbortSignal.timeout(1500), http: { timeout: 600000 } };
       const ends = process.argv.slice(1).map((input) => scan(input, options).toRows().catch((error) => error.name === "ArrowError" ? error.message : error.name));
       console.log(...(await Promise.all(ends)));`,
      ...[...urls, deaf.url.replace('http', 'https'), fifo, '/dev/stdin'],
    );
    expect({ stdout, stderr }).toEqual({ stdout: `${Array(7).fill('TimeoutError').join(' ')}\n`, stderr: '' });
  });

  it('exits quietly when scans are abandoned, and its files are closed when they are collected', async () => {
    const server = await serve(trips);
    server.server.keepAliveTimeout = 600_000;
    const { stdout, stderr } = await runScript(
      `import { readdirSync } from 'node:fs';
       const abandon = (input) => scan(input, { readAhead: 1 })[Symbol.asyncIterator]().next().then(() => {});
       const count = async () => {
         for (let round = 0; round < 5; round++) await new Promise((wake) => setTimeout(wake, 30, gc()));
         return readdirSync('/dev/fd').length;
       };
       const before = await count();
       for (let round = 0; round < 20; round++) await abandon(process.argv[1]);
       console.log((await count()) - before);
       await abandon(process.argv[2]);`,
      fixturePath('trips.arrow'),
      `${server.url}/a`,
    );
    expect(stderr).toBe('');
    expect(Number(stdout)).toBeLessThan(3);
  });

  it('still resolves linked packages after it has opened a pipe', async () => {
    const folder = scratchFolder();
    execFileSync('sh', ['-c', 'mkfifo pipe; mkdir real; ln -s real link; touch first.mjs real/a.mjs'], { cwd: folder });
    const { stdout } = await node(
      '--input-type=module',
      '-e',
      `import { openPath } from './unbundled/io/node/disk.js';
       const folder = process.argv[1];
       await import(folder + '/first.mjs');
       const pipe = await openPath(folder + '/pipe', { signal: new AbortController().signal });
       console.log(import.meta.resolve(folder + '/link/a.mjs'));
       await pipe.close();`,
      folder,
    );
    expect(stdout).toContain('/real/a.mjs');
  });

  it('reads /dev/stdin from a pipe and from a file', async () => {
    const count = `"$0" --input-type=module -e "import { scan } from 'longbow'; console.log(await scan('/dev/stdin').countRows())"`;
    const args = ['-c', `cat "$1" | ${count}; ${count} < "$1"`, process.execPath, fixturePath('trips.arrow')];
    const { stdout } = await promisify(execFile)('sh', args, { cwd: root });
    expect(stdout).toBe(`${tripCount}\n${tripCount}\n`);
  });

  it('gets from longbow/polyfill the stream globals that it lacks, and keeps its own', async () => {
    const { stdout } = await node(
      '--input-type=module',
      '-e',
      `const native = WritableStream;
       delete globalThis.ReadableStream;
       await import('longbow/polyfill');
       const { scan } = await import('longbow');
       const stream = scan(process.argv[1]).stream();
       let rows = 0;
       for await (const batch of stream) rows += batch.numRows;
       console.log(WritableStream === native, stream instanceof (await import('web-streams-polyfill')).ReadableStream, rows);`,
      fixturePath('trips.arrow'),
    );
    expect(stdout).toBe(`true true ${tripCount}\n`);
  });
});
