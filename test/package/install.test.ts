import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { columns, expectedTrips } from '../browser/trips.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith, root } from '../support/needs.js';
import { compileErrors } from './compile.js';
import { output, scratchFolder, writeFiles } from './consumer.js';

const INSTALL_MS = 600_000;

// Outside settings stay, but not those that `npm test` passes down; a compiler or Python, if called for, fails.
const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name));
const env = {
  ...Object.fromEntries(inherited),
  CC: 'false',
  CXX: 'false',
  PYTHON: 'false',
  NODE_GYP_FORCE_PYTHON: 'false',
};
const inFolder =
  (cwd) =>
  (program, ...args) =>
    output(program, args, { cwd, env, timeout: INSTALL_MS });
const npmInstall = (cwd, ...args) =>
  inFolder(cwd)('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);

/** A repository of the files as they are now, so that packing never rebuilds the dist/ that other suites are running. */
async function snapshot() {
  const folder = scratchFolder();
  const listed = await inFolder(root)('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const name of listed.split('\0')) {
    if (name && existsSync(join(root, name))) cpSync(join(root, name), join(folder, name));
  }
  const git = (...args) =>
    inFolder(folder)('git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-verify', '--no-gpg-sign', '--message', 'Snapshot');
  return folder;
}

describeWith(['registry'], 'installing', () => {
  const specifiers = {};

  beforeAll(async () => {
    const repository = await snapshot();
    specifiers['a git URL'] = `git+${pathToFileURL(repository)}`;
    cpSync(join(root, 'node_modules'), join(repository, 'node_modules'), { recursive: true, verbatimSymlinks: true });
    await inFolder(repository)('npm', 'pack');
    specifiers['the tarball'] = join(
      repository,
      readdirSync(repository).find((name) => name.endsWith('.tgz')),
    );
  }, INSTALL_MS);

  it('has types that resolve for every ESM consumer', async () => {
    const attw = join(root, 'node_modules/.bin/attw');
    const report = await inFolder(root)(
      attw,
      specifiers['the tarball'],
      '--profile',
      'esm-only',
      '--no-definitely-typed',
    );
    expect(report).toContain('longbow/polyfill');
  });

  describe.each(['the tarball', 'a git URL'])('from %s', (origin) => {
    let project;

    beforeAll(async () => {
      project = writeFiles(scratchFolder(), { 'package.json': '{ "type": "module" }' });
      await npmInstall(project, specifiers[origin]);
    }, INSTALL_MS);

    it('imports, and reads both codecs', async () => {
      writeFiles(project, {
        'main.js': `
          import 'longbow/polyfill';
          import { scan } from 'longbow';
          console.log(JSON.stringify(await scan(process.argv[2], { columns: ${JSON.stringify(columns)} }).toRows()));`,
      });
      for (const name of ['trips-lz4.arrow', 'trips-zstd.arrow']) {
        const text = await inFolder(project)(process.execPath, 'main.js', fixturePath(name));
        expect(JSON.parse(text)).toEqual(expectedTrips(name));
      }
    });

    it('has the command, with its viewer', async () => {
      const longbow = (...args) => inFolder(project)('npx', '--no', '--', 'longbow', ...args);
      expect(await longbow('count', fixturePath('trips.arrow'))).toBe(`${expectedTrips('trips.arrow').length}\n`);
      expect(await longbow('--version')).toBe(
        `${JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version}\n`,
      );
      expect(readdirSync(join(project, 'node_modules/longbow/dist/cli/viewer/public'))).toContain('main.js');
    });

    it('has types that compile', async () => {
      cpSync(join(root, 'test/package/programs/rows.ts'), join(project, 'rows.ts'));
      expect(await compileErrors(project, { skipLibCheck: false })).toBe('');
    });

    it('passes publint, and holds only what runs', async () => {
      const installed = join(project, 'node_modules/longbow');
      await inFolder(installed)(join(root, 'node_modules/.bin/publint'), '--strict', '--pack', 'false');
      const shipped = readdirSync(installed).filter((name) => name !== 'node_modules');
      expect(shipped.sort()).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
    });
  });
});
