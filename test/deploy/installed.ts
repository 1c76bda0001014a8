// What the suites of deployments share: the package as npm installs it, and a server of the files that they read.
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { columns, expectedTrips } from '../browser/trips.js';
import { output, scratchFolder, serveFolder, writeFiles } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { listen } from '../support/http-server.js';
import { found, root } from '../support/needs.js';

export const SLOW_MS = 600_000;

const NAMES = ['trips.arrow', 'trips-lz4.arrow', 'trips-zstd.arrow'];

/** What `readAll` gives. */
export const expectedFiles = () => NAMES.map(expectedTrips);

const READ_ALL = `
  export const names = ${JSON.stringify(NAMES)};
  export const options = { columns: ${JSON.stringify(columns)} };
  export const readAll = (scan, base) => Promise.all(names.map((name) => scan(base + '/' + name, options).toRows()));`;

/** Without what `npm test` passes down, which would point npm at this repository. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV|VITEST)/.test(name)),
);

/** From a copy with no scripts, since packing would rebuild the dist/ that other suites are running. */
async function pack() {
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const folder = writeFiles(scratchFolder(), { 'package.json': JSON.stringify(manifest) });
  cpSync(join(root, 'dist'), join(folder, 'dist'), { recursive: true });
  return join(folder, (await output('npm', ['pack', '--silent'], { cwd: folder, env })).trim());
}

/** One of apps/, with the tarball installed and none of its optional peers. Its `read-all.mjs` reads each codec. */
export async function installedApp(name, { frameworks = false } = {}) {
  const outer = scratchFolder();
  const project = join(outer, 'project');
  mkdirSync(project);
  cpSync(join(root, 'test/deploy/apps', name), project, { recursive: true });
  writeFiles(project, { 'package.json': '{ "private": true }', 'read-all.mjs': READ_ALL });
  const install = ['install', '--prefer-offline', '--no-audit', '--no-fund', await pack()];
  await output('npm', install, { cwd: project, env, timeout: SLOW_MS });
  // Turbopack follows no link out of a project, so these are hard links or else copies.
  const from = `'${found.frameworks}/.' node_modules`;
  if (frameworks) execSync(`cp -aln ${from} || cp -an ${from}`, { cwd: project, stdio: 'ignore' });
  return project;
}

export const requireFramework = (name) => createRequire(join(found.frameworks, 'any.js'))(name);

export async function serveTrips({ folder = '', delay = 0 } = {}) {
  const server = await serveFolder(fixturePath(folder), {
    'access-control-allow-origin': '*',
    'access-control-allow-headers': '*',
    'access-control-expose-headers': 'Content-Range, ETag',
  });
  if (!delay) return server;
  const relay = await listen(async ({ method, url, headers }, response) => {
    await sleep(delay);
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request(server.url + url, { method, headers }, pass)
      .on('error', () => response.destroy())
      .end();
  });
  return { url: relay.url, close: () => relay.close().then(server.close) };
}
