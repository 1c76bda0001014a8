// Builds dist/, which is published, and unbundled/, where the tests find inner modules.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundleAll } from './bundles.mjs';
import { writeUnbundled } from './unbundled.mjs';
import { bundleViewer } from './viewer.mjs';
import { buildWasm } from './wasm.mjs';

/** The compiler is the slowest step, so it has a process of its own. */
async function writeDeclarations() {
  const [code] = await once(spawn(process.execPath, ['build/declarations.mjs'], { stdio: 'inherit' }), 'exit');
  if (code !== 0) throw new Error('the declarations could not be written');
}

/** The licences of others' code that is in dist/. */
function writeLicences(wasmModules, bundledPaths) {
  const folders = new Set(bundledPaths.flatMap((path) => /^.*node_modules.(@[^/\\]+.)?[^/\\]+/.exec(path)?.[0] ?? []));
  const packages = [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return { notice: `${name} ${version}`, licence: join(folder, file) };
  });
  const parts = [...wasmModules.filter(({ licence }) => licence), ...packages];
  const texts = parts.map(({ notice, licence }) => `== ${notice}\n\n${readFileSync(licence, 'utf8')}`);
  writeFileSync('dist/LICENSES.txt', [...new Set(texts)].join('\n'));
}

/** The licences are written last, so their time is that of a whole build. */
function isFresh() {
  const timeOf = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const below = (folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path));
  const inputs = [
    ...['src', 'assembly', 'build'].flatMap((folder) => [folder, ...below(folder)]),
    'package.json',
    'package-lock.json',
    'tsconfig.json',
  ];
  const builtAt = timeOf('dist/LICENSES.txt');
  return inputs.every((path) => timeOf(path) < builtAt);
}

if (process.argv.includes('--if-changed') && isFresh()) process.exit();

for (const folder of ['dist', 'unbundled']) rmSync(folder, { recursive: true, force: true });
mkdirSync('dist/cjs', { recursive: true });

const wasmModules = await buildWasm();
const [bundledPaths] = await Promise.all([
  bundleAll(wasmModules),
  writeDeclarations(),
  bundleViewer(),
  writeUnbundled(),
]);
writeLicences(wasmModules, bundledPaths);
chmodSync('dist/cli/main.js', 0o755);
