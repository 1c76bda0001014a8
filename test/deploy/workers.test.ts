import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { expectedFiles, installedApp, requireFramework, SLOW_MS, serveTrips } from './installed.js';

describeWith(['registry', 'frameworks'], 'in Cloudflare Workers', () => {
  let script, data, miniflare;

  /** Each is a request of its own. */
  async function ask(task, argument) {
    const body = JSON.stringify([task, data.url, argument]);
    return (await miniflare.dispatchFetch('http://localhost/', { method: 'POST', body })).json();
  }

  beforeAll(async () => {
    const project = await installedApp('workers');
    script = join(project, 'out/worker.js');
    // As Wrangler bundles.
    const options = { conditions: ['workerd', 'worker', 'browser'], loader: { '.wasm': 'copy' }, format: 'esm' };
    await build({ absWorkingDir: project, entryPoints: ['worker.js'], outfile: script, bundle: true, ...options });
    // With a delay, requests at once meet each other's reads still in flight.
    data = await serveTrips({ delay: 40 });
    miniflare = new (requireFramework('miniflare').Miniflare)({
      cf: false,
      compatibilityDate: '2025-01-01',
      modules: true,
      modulesRoot: join(project, 'out'),
      modulesRules: [{ type: 'CompiledWasm', include: ['**/*.wasm'] }],
      scriptPath: script,
    });
  }, SLOW_MS);
  afterAll(async () => {
    data?.close();
    await miniflare?.dispose();
  });

  it('reads each codec, request after request', async () => {
    for (let round = 0; round < 2; round++) expect(await ask('read')).toEqual(expectedFiles());
  });

  it.each(['lz4', 'zstd'])('compresses with %s', async (codec) => {
    expect(await ask('rewrite', codec)).toEqual(expectedFiles()[0]);
  });

  it('carries no WebAssembly as text', () => {
    expect(readFileSync(script, 'utf8')).not.toContain('AGFzbQ');
  });

  it('keeps open files and a dataset for later requests, several at once', async () => {
    const expected = [...expectedFiles(), expectedFiles().flat()];
    expect(await ask('open')).toBe(expected.length);
    for (const [index, rows] of expected.entries()) {
      const tasks = ['firstOfKept', 'scanKept', 'firstOfKept', 'scanKept'];
      const first = rows.slice(0, 1);
      expect(await Promise.all(tasks.map((task) => ask(task, index)))).toEqual([first, rows, first, rows]);
      expect(await ask('changed', index)).toBe(false);
      expect(await ask('close', index)).toBe('closed');
      expect(await ask('scanKept', index)).toMatchObject({
        code: 'INVALID_ARGUMENT',
        message: expect.stringMatching(/closed/),
      });
    }
  });
});
