// write() in a page: to the origin's private file system, and to MinIO.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { linkedProject, serveFolder } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { fixturePath } from '../support/fixtures.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { askPeers } from '../write/support.js';

const PAGE = `import { buildIndex, scan, write } from 'longbow';
const tasks = {
  async indexed(address, options, ownIndex) {
    const written = ownIndex ? { compression: 'lz4', index: { bloom: ['id'] } } : {};
    await write(scan('/trips.arrow'), address, { ...options, ...written });
    if (!ownIndex) await buildIndex(address, { ...options, bloom: ['id'] });
    const warnings = [];
    const read = async (index) => {
      const onWarning = ({ message }) => warnings.push(message);
      const found = scan(address, { ...options, index, onWarning, columns: ['id'], where: { id: 8500 } });
      return { ids: (await found.toRows()).map(({ id }) => Number(id)), requests: found.stats.requests };
    };
    return { indexed: await read(true), bare: await read(false), warnings };
  },
  async toFile(options) {
    const handle = await (await navigator.storage.getDirectory()).getFileHandle('out.arrow', { create: true });
    await write(scan('/trips.arrows'), await handle.createWritable(), options);
    const failing = write(scan('/absent.arrow'), await handle.createWritable(), options);
    const code = await failing.catch((error) => error.code);
    return { code, bytes: [...new Uint8Array(await (await handle.getFile()).arrayBuffer())] };
  },
  to: (address, options) => write(scan('/trips.arrows'), address, options).catch((error) => error.message),
};
// From a timer, since code that a test driver evaluates is exempt from the page's policy.
window.runTask = (name, ...args) => new Promise((resolve) => setTimeout(() => resolve(tasks[name](...args))));`;

describeWith(['chromium', 'minio', 'python'], 'writing in Chromium', () => {
  let browser, server, minio, run, problems;

  beforeAll(async () => {
    const project = linkedProject({
      'page.js': PAGE,
      'out/index.html': '<script type="module" src="page.js"></script>',
    });
    await build({
      absWorkingDir: project,
      entryPoints: ['page.js'],
      outdir: 'out',
      bundle: true,
      splitting: true,
      format: 'esm',
    });
    cpSync(fixturePath('trips.arrows'), join(project, 'out/trips.arrows'));
    cpSync(fixturePath('trips.arrow'), join(project, 'out/trips.arrow'));
    const policy = { 'content-security-policy': "script-src 'self' 'wasm-unsafe-eval'" };
    [browser, server, minio] = await Promise.all([
      launchBrowser(),
      serveFolder(join(project, 'out'), policy),
      startMinio(),
    ]);
    const visited = await visit(browser, `${server.url}/index.html`);
    problems = visited.problems;
    run = (...task) => visited.page.evaluate((args) => window.runTask(...args), task);
  });
  afterAll(() => Promise.all([browser?.close(), server?.close(), minio?.stop()]));

  function expectTrips(bytes, more = {}) {
    const asked = askPeers([
      { name: 'trips', inputs: [fixturePath('trips.arrows')], format: 'file', polars: true, bytes, ...more },
    ]);
    expect([asked.problems, asked.agreed('pyarrow'), asked.agreed('polars'), problems]).toEqual([[], 1, 1, []]);
  }

  it.each(['lz4', 'zstd'])('makes a file under %s, which a failure leaves as it was', async (compression) => {
    const { code, bytes } = await run('toFile', { compression, batchRows: 500 });
    expect(code).toBe('NOT_FOUND');
    expectTrips(Uint8Array.from(bytes), { batchRows: 500 });
  });

  it('uploads to S3', async () => {
    await minio.makeBucket('out');
    expect(await run('to', 's3://out/trips.arrow', { s3: minio.s3 })).toMatchObject({ rows: 600 });
    expectTrips(await minio.getObject('out', 'trips.arrow'));
  });

  it.each([
    ['in the file', 'embedded', true],
    ['beside it', 'beside', false],
  ])('writes an index %s, and reads with it', async (_, bucket, ownIndex) => {
    await minio.makeBucket(bucket);
    const { indexed, bare, warnings } = await run('indexed', `s3://${bucket}/trips.arrow`, { s3: minio.s3 }, ownIndex);
    expect([indexed.ids, bare.ids, warnings, problems]).toEqual([[8500], [8500], [], []]);
    expect(indexed.requests).toBeLessThan(bare.requests);
  });

  it('says that a path needs Node', async () => {
    expect(await run('to', 'out.arrow')).toMatch(/only in Node; pass a WritableStream/);
  });
});
