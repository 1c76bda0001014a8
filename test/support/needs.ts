// Finds what a suite needs beyond Node. Where something is missing the suite skips and says why; in CI it fails.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';
import { sized } from './size.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const existing = (...paths) => paths.find((path) => path && existsSync(path));
const onPath = (name) =>
  existing(...`${process.env.PATH}${delimiter}/usr/sbin`.split(delimiter).map((folder) => join(folder, name)));

export const found = {
  shared: existing(join(root, '../shared/data')),
  python: existing(process.env.LONGBOW_PYTHON, join(root, '.cache/peers/bin/python')),
  datasets: existing(join(root, '.cache/datasets/bin/python')),
  datafusion: existing(join(root, '.cache/datafusion/bin/python')),
  flight: existing(join(root, '.cache/flight/bin/python')),
  minio: existing(join(root, '.cache/minio/bin/minio')) ?? onPath('minio'),
  nginx: onPath('nginx'),
  tinyproxy: onPath('tinyproxy'),
  openssl: onPath('openssl'),
  // The folder of the server's programs, which Debian keeps off the PATH.
  postgres: existing(...Array.from({ length: 20 }, (_, age) => `/usr/lib/postgresql/${32 - age}/bin`)),
  redis: onPath('redis-server'),
  chromium: existing(process.env.LONGBOW_CHROMIUM) ?? onPath('chromium'),
  deno: existing(join(root, '.cache/runtimes/node_modules/.bin/deno')) ?? onPath('deno'),
  bun: existing(join(root, '.cache/runtimes/node_modules/.bin/bun')) ?? onPath('bun'),
  azurite: existing(join(root, '.cache/runtimes/node_modules/.bin/azurite-blob')) ?? onPath('azurite-blob'),
  node24: existing(join(root, '.cache/node24/bin/node')),
  firefox: existing(join(root, '.cache/firefox/bin/FirefoxApp/firefox')) ?? onPath('firefox-esr'),
  olderVites: existing(join(root, '.cache/vite/node_modules')),
  // Next.js, Miniflare and Jest.
  frameworks: existing(join(root, '.cache/frameworks/node_modules')),
  // Installing the package into an empty folder needs the npm registry, and takes a minute.
  registry: process.env.CI || process.env.LONGBOW_TEST_INSTALL ? 'npm' : undefined,
};

/** A suite that runs when all of `needs`, which are keys of `found`, are there. */
export function describeWith(needs, title, body) {
  const missing = needs.filter((need) => !found[need]);
  if (missing.length === 0) return describe(title, body);
  const reason = `${title}: needs ${missing.join(' and ')}; see docs/development.md`;
  if (!process.env.CI) {
    process.stderr.write(`skipped ${reason}\n`);
    return it.skip(reason, () => {});
  }
  return it(title, () => {
    throw new Error(reason);
  });
}

/** For a test that takes a second or more at any size. It runs only at full size, so that `npm test` stays short. */
export const slowIt = sized(it.skip, it);

export const pythonEnv = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' };
