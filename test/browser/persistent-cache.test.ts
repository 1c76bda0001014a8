// `persistentCache` in Cache Storage: a page reads, reloads itself, and reads again.
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { linkedProject, serveFolder } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { reportFromFirefox } from '../support/firefox.js';
import { startHttpServer } from '../support/http-server.js';
import { describeWith } from '../support/needs.js';
import { encode, int32, tableOf, utf8 } from '../support/tables.js';

const table = tableOf(60_000, { id: int32((row) => row), name: utf8((row) => `name ${row}`) });

const READ = `import { scan } from 'longbow';
export async function read(url) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const page = scan(url, { offset: 25000, limit: 2, persistentCache: { name: 'data' }, onWarning });
  return { rows: await page.toRows(), requests: page.stats.requests, warnings };
}`;

const WORKER = `import { read } from './read.js';
onmessage = async ({ data }) => postMessage(await read(data));`;

const PAGE = `import { read } from './read.js';
const query = new URLSearchParams(location.search);
const url = () => query.get('data') + '/a.arrow?X-Amz-Signature=secret' + Math.random();
const cache = await caches.open('data');
if (!sessionStorage.first) {
  await cache.put('/mine', new Response('kept'));
  sessionStorage.first = JSON.stringify(await read(url()));
  location.reload();
} else {
  const reloaded = await read(url());
  const worker = new Worker('worker.js', { type: 'module' });
  worker.postMessage(url());
  const inWorker = (await new Promise((resolve) => (worker.onmessage = resolve))).data;
  const names = (await cache.keys()).map(({ url }) => url);
  for (const name of names) if (!name.endsWith('/mine')) await cache.put(name, new Response('damaged'));
  const damaged = await read(url());
  const mine = await (await cache.match('/mine')).text();
  const report = JSON.stringify({ first: JSON.parse(sessionStorage.first), reloaded, inWorker, damaged, names, mine });
  if (query.has('report')) fetch(query.get('report'), { method: 'POST', mode: 'no-cors', body: report });
  else document.body.innerHTML = '<pre>' + report + '</pre>';
}`;

async function reportFromChromium(url) {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page } = await visit(browser, url);
  return JSON.parse(await page.textContent('pre'));
}

async function expectCached(reportFrom) {
  const html = '<body><script type="module" src="page.js"></script>';
  const project = linkedProject({ 'read.js': READ, 'page.js': PAGE, 'worker.js': WORKER, 'out/index.html': html });
  const entryPoints = ['page.js', 'worker.js'];
  await build({ absWorkingDir: project, entryPoints, outdir: 'out', bundle: true, splitting: true, format: 'esm' });
  const site = await serveFolder(join(project, 'out'));
  const data = await startHttpServer(encode(table, { batchRows: 20_000 }), { cors: true });
  onTestFinished(async () => void (await Promise.all([site.close(), data.close()])));

  const { first, reloaded, inWorker, damaged, names, mine } = await reportFrom(
    `${site.url}/index.html?data=${data.url}`,
  );
  const rows = table.rowsAt([25_000, 25_001]);
  expect(first).toMatchObject({ rows, warnings: [] });
  expect(first.requests).toBeGreaterThan(3);
  expect([reloaded, inWorker]).toEqual(Array(2).fill({ rows, requests: 1, warnings: [] }));
  expect(damaged).toEqual(first);
  expect(data.log.filter(({ method }) => method === 'GET')).toHaveLength(2 * first.requests + 2);
  expect(names.join()).not.toMatch(/secret|a\.arrow/);
  expect(mine).toBe('kept');
}

describeWith(['chromium'], 'the persistent cache in Chromium', () => {
  it('serves a reload and a Worker, for one request each', () => expectCached(reportFromChromium));
});

// Firefox is slow to start, so it runs only with the suites that install the package.
describeWith(['registry', 'firefox'], 'the persistent cache in Firefox', () => {
  it('serves a reload and a Worker, for one request each', { timeout: 180_000 }, () => expectCached(reportFromFirefox));
});
