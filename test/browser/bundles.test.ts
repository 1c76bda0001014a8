import { cpSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { linkedProject, serveFolder } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith, root } from '../support/needs.js';
import { columns, expectedTrips } from './trips.js';

/** Each bundles the app in `project` into its `out` folder, with no shims, and returns the warnings. */
const bundlers = {
  async esbuild(project) {
    cpSync(join(project, 'index.html'), join(project, 'out/index.html'));
    const { warnings } = await esbuild.build({
      absWorkingDir: project,
      entryPoints: ['page.js', 'worker.js'],
      outdir: 'out',
      bundle: true,
      splitting: true,
      minify: true,
      format: 'esm',
    });
    return warnings;
  },
  async vite(project) {
    const warnings = [];
    const customLogger = { ...vite.createLogger('error'), warn: warnings.push.bind(warnings) };
    customLogger.warnOnce = customLogger.warn;
    await vite.build({
      root: project,
      configFile: false,
      logLevel: 'warn',
      customLogger,
      build: { outDir: 'out' },
      worker: { format: 'es' },
    });
    return warnings;
  },
};

const ALLOW_ORIGIN = { 'access-control-allow-origin': '*' };
const FULL_CORS = {
  ...ALLOW_ORIGIN,
  'access-control-allow-headers': '*',
  'access-control-expose-headers': 'Content-Range, ETag',
};

describeWith(['chromium'], 'in Chromium', () => {
  let browser;
  const servers = [];
  const serve = async (folder, headers) => servers[servers.push(await serveFolder(folder, headers)) - 1];
  const serveData = (headers) => serve(fixturePath(''), headers);

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(async () => {
    await browser?.close();
    for (const server of servers) server.close();
  });

  describe.each(Object.keys(bundlers))('bundled by %s', (bundler) => {
    let out, warnings, app;

    async function openApp(scriptSources) {
      const { url } = await serve(out, { 'content-security-policy': `script-src ${scriptSources}` });
      const { page, problems } = await visit(browser, `${url}/index.html`);
      return { url, page, problems, run: (...task) => page.evaluate((args) => window.runTask(...args), task) };
    }

    beforeAll(async () => {
      const project = linkedProject();
      cpSync(join(root, 'test/browser/app'), project, { recursive: true });
      warnings = await bundlers[bundler](project);
      out = join(project, 'out');
      cpSync(fixturePath('trips.arrow'), join(out, 'trips.arrow'));
      app = await openApp("'self' 'wasm-unsafe-eval'");
    });

    it('needs nothing from Node', () => {
      expect(warnings).toEqual([]);
    });

    describe.each(['inPage', 'inWorker'])('%s', (place) => {
      it("reads from the page's own origin", async () => {
        expect(await app.run(place, `${app.url}/trips.arrow`, { columns })).toEqual({
          rows: expectedTrips('trips.arrow'),
        });
      });

      it('takes a URL that is relative to its own', async () => {
        expect(await app.run(place, '/trips.arrow?a=b', { columns })).toEqual({ rows: expectedTrips('trips.arrow') });
      });

      it.each([
        ['that exposes its headers', FULL_CORS],
        ['that hides its headers', { ...ALLOW_ORIGIN, 'access-control-allow-headers': '*' }],
        ['that only allows the origin', ALLOW_ORIGIN],
      ])('reads ranges from another origin %s', async (_, headers) => {
        const data = await serveData(headers);
        const result = await app.run(place, `${data.url}/trips.arrow`, { columns, offset: 4000, limit: 20 });
        expect(result).toEqual({ rows: expectedTrips('trips.arrow').slice(4000, 4020) });
        expect(data.bytesSent()).toBeLessThan(statSync(fixturePath('trips.arrow')).size / 3);
      });

      it.each(['trips-lz4.arrow', 'trips-zstd.arrow', 'trips.arrows'])('reads %s', async (name) => {
        const data = await serveData(FULL_CORS);
        expect(await app.run(place, `${data.url}/${name}`, { columns })).toEqual({ rows: expectedTrips(name) });
      });

      it('says which headers a server without CORS must set', async () => {
        const data = await serveData({});
        const result = await app.run(place, `${data.url}/trips.arrow?token=hush`, { http: { retries: 0 } });
        expect(result.isArrowError).toBe(true);
        expect(result.message).toMatch(/CORS/);
        expect(result.message).toMatch(/Access-Control-Allow-Origin/);
        expect(result.message).toMatch(/Access-Control-Expose-Headers/);
        expect(result.message).not.toMatch(/hush/);
      });

      it("reads only uncompressed batches without 'wasm-unsafe-eval', and names it", async () => {
        const [strict, data] = [await openApp("'self'"), await serveData(FULL_CORS)];
        const read = (name) => strict.run(place, `${data.url}/${name}`, { columns });
        expect(await read('trips.arrow')).toEqual({ rows: expectedTrips('trips.arrow') });
        for (const name of ['trips-lz4.arrow', 'trips-zstd.arrow']) {
          expect(await read(name)).toMatchObject({
            code: 'UNSUPPORTED',
            message: expect.stringContaining("'wasm-unsafe-eval'"),
          });
        }
        await strict.page.close();
      });
    });

    it('reads a dropped file, in the page and in a Worker', async () => {
      const session = await app.page.context().newCDPSession(app.page);
      const data = { items: [], files: [fixturePath('trips.arrow')], dragOperationsMask: 1 };
      for (const type of ['dragEnter', 'dragOver', 'drop']) {
        await session.send('Input.dispatchDragEvent', { type, x: 20, y: 20, data });
      }
      const rows = expectedTrips('trips.arrow').filter(({ payment }) => payment === 'cash');
      for (const place of ['inPage', 'inWorker']) {
        expect(await app.run('dropped', place, { columns, where: { payment: 'cash' } })).toEqual({ rows });
      }
    });

    it('pipes a response through the decoder and an encoder', async () => {
      const data = await serveData(FULL_CORS);
      const lines = (await app.run('throughStreams', `${data.url}/trips.arrows`, { columns })).trimEnd().split('\n');
      expect(lines.map((line) => JSON.parse(line))).toEqual(expectedTrips('trips.arrows'));
    });

    it('gives an ArrowError when a chunk that loads on first use cannot be fetched', async () => {
      const offline = await openApp("'self'");
      const read = (options) => offline.run('inPage', `${offline.url}/trips.arrow`, { columns, ...options });
      expect(await read()).toEqual({ rows: expectedTrips('trips.arrow') });
      await offline.page.route('**/*.js', (route) => route.abort());
      expect(await read({ where: { fare: 1 } })).toMatchObject({ isArrowError: true, code: 'IO' });
    });

    it('writes IPC that reads back', async () => {
      expect(await app.run('throughIPC', `${app.url}/trips.arrow`, { columns })).toEqual({
        rows: expectedTrips('trips.arrow'),
      });
    });

    it("rejects with an abort's reason", async () => {
      expect(await app.run('aborted', `${app.url}/trips.arrow`)).toMatchObject({ message: 'no longer wanted' });
    });

    it('leaves no uncaught error behind', () => {
      expect(app.problems).toEqual([]);
    });
  });

  it('longbow/polyfill fills in missing stream globals and leaves native ones', async () => {
    const project = linkedProject({
      'index.html': '<script type="module" src="out.js"></script>',
      'prepare.js': `
        if (location.search) for (const name of ['ReadableStream', 'WritableStream', 'TransformStream']) delete self[name];
        self.before = self.ReadableStream;`,
      'main.js': `
        import './prepare.js';
        import 'longbow/polyfill';
        import { ArrowDecoderStream, scan } from 'longbow';

        async function rowsOf(batches) {
          const rows = [];
          await batches.pipeTo(new WritableStream({ write: (batch) => void rows.push(...batch.toRows()) }));
          return rows;
        }
        self.read = async (url, options) => {
          const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
          const stream = () => new ReadableStream({ start: (queue) => (queue.enqueue(bytes), queue.close()) });
          return {
            replaced: self.before !== ReadableStream,
            scanned: await rowsOf(scan(stream(), options).stream()),
            decoded: await rowsOf(stream().pipeThrough(new ArrowDecoderStream(options))),
          };
        };`,
    });
    await esbuild.build({
      absWorkingDir: project,
      entryPoints: ['main.js'],
      outfile: 'out.js',
      bundle: true,
      format: 'esm',
    });
    const [site, data] = [await serve(project), await serveData(FULL_CORS)];
    const rows = expectedTrips('trips.arrows');
    for (const query of ['', '?without-streams']) {
      const { page } = await visit(browser, `${site.url}/index.html${query}`);
      const result = await page.evaluate((args) => self.read(...args), [`${data.url}/trips.arrows`, { columns }]);
      expect(result).toEqual({ replaced: query !== '', scanned: rows, decoded: rows });
    }
  });
});
