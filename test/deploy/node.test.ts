// Node as servers and functions run it: as installed, through `require`, bundled, and under Jest.
import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { output, run, scratchFolder, writeFiles } from '../package/consumer.js';
import { describeWith, found, root } from '../support/needs.js';
import { env, expectedFiles, installedApp, SLOW_MS, serveTrips } from './installed.js';

const PEERS = ['@aws-sdk/credential-provider-node', 'google-auth-library'];

describeWith(['registry', 'node24', 'frameworks'], 'the installed package', () => {
  let project, data;

  beforeAll(async () => {
    [project, data] = [await installedApp('node'), await serveTrips()];
  }, SLOW_MS);
  afterAll(() => data?.close());

  /** As for Lambda: one file, in a folder with no node_modules. */
  async function bundle(entry, format) {
    const outfile = join(scratchFolder(), format === 'esm' ? 'index.mjs' : 'index.cjs');
    const options = { bundle: true, platform: 'node', format, outfile, metafile: true, logLevel: 'silent' };
    return { outfile, ...(await build({ absWorkingDir: project, entryPoints: [entry], ...options })) };
  }

  describe.each([
    ['this Node', process.execPath],
    ['Node 24', found.node24],
  ])('on %s', (_, node) => {
    async function expectRows(args, { base = data.url, variables = {} } = {}) {
      const { code, stdout, stderr } = await run(node, [...args, base], { cwd: project, env: variables });
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      expect(JSON.parse(stdout)).toEqual(expectedFiles());
    }

    it('is imported', () => expectRows(['main.mjs']));
    it('is required', () => expectRows(['main.cjs']));
    it('is required where ES modules cannot be', () => expectRows(['--no-experimental-require-module', 'main.cjs']));

    it('is one module, whether imported or required', async () => {
      const program =
        "import('longbow').then(({ ArrowError }) => console.log(ArrowError === require('longbow').ArrowError))";
      expect(await output(node, ['-e', program], { cwd: project })).toBe('true\n');
    });

    it.each([
      ['main.mjs', 'esm'],
      ['main.mjs', 'cjs'],
      ['main.cjs', 'cjs'],
    ])('is bundled from %s as %s, with no banner and no warning', async (entry, format) => {
      const { outfile, warnings } = await bundle(entry, format);
      expect(warnings).toEqual([]);
      await expectRows([outfile]);
    });

    it('goes through a proxy when bundled', async () => {
      const proxy = createServer().on('connect', (_, socket) => {
        const upstream = connect(new URL(data.url).port, '127.0.0.1').on('error', () => socket.destroy());
        socket.on('error', () => upstream.destroy()).write('HTTP/1.1 200 OK\r\n\r\n');
        socket.pipe(upstream).pipe(socket);
      });
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      const variables = { HTTP_PROXY: `127.0.0.1:${proxy.address().port}` };
      const { outfile } = await bundle('main.mjs', 'esm');
      await expectRows([outfile], { base: 'http://data.invalid', variables }).finally(() => proxy.close());
    });

    it.each(['esm', 'cjs'])('goes on unsigned when bundled as %s without the library of a login', async (format) => {
      const home = writeFiles(scratchFolder(), { '.aws/config': '[default]\ncredential_process = false\n' });
      const store = await serveTrips({ folder: '..' });
      const variables = { HOME: home, AWS_ENDPOINT_URL: store.url };
      const { outfile } = await bundle('main.mjs', format);
      await expectRows([outfile], { base: 's3://data', variables }).finally(store.close);
    });

    it.each([
      ['CommonJS', 'common.jest.cjs', []],
      ['ES modules', 'module.jest.mjs', ['--experimental-vm-modules']],
    ])('passes a Jest test in %s', async (_, name, flags) => {
      const jest = join(found.frameworks, 'jest/bin/jest.js');
      writeFiles(project, { 'expected.json': JSON.stringify(expectedFiles()) });
      const args = [...flags, jest, '--runInBand', '--no-watchman', '--no-cache', '--testRegex', name];
      const { code, stderr } = await run(node, args, { cwd: project, env: { ...env, DATA_URL: data.url } });
      expect(stderr).toMatch(/Tests: +(\d+) passed, \1 total/);
      expect(code).toBe(0);
    });
  });

  it('leaves the optional peers out of a bundle where they are installed', async () => {
    mkdirSync(join(project, 'node_modules/@aws-sdk'));
    for (const peer of PEERS) symlinkSync(join(root, 'node_modules', peer), join(project, 'node_modules', peer));
    const { metafile } = await bundle('main.mjs', 'esm');
    expect(Object.keys(metafile.inputs).filter((path) => /aws-sdk|smithy|google-auth/.test(path))).toEqual([]);
  });
});
