// Keeps the latest result of each row, so that the manual can be written after measuring only some.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { mediansOn } from './nodes.mjs';
import { CACHE, inProject, pythonVersions } from './setup.mjs';

const FOLDER = join(CACHE, 'results');
const JS_PEERS = {
  flechette: '@uwdata/flechette',
  'apache-arrow': 'apache-arrow',
  hyparquet: 'hyparquet',
  DuckDB: '@duckdb/node-api',
};

const pathOf = (row) => join(FOLDER, `${row.name}.json`);
const versionOf = (name) => JSON.parse(readFileSync(inProject(`node_modules/${name}/package.json`), 'utf8')).version;

/** The machine and the versions that a result comes from. */
export function describeSetting(nodes) {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const peers = Object.entries(JS_PEERS).map(([peer, name]) => `${peer} ${versionOf(name)}`);
  return {
    machine: `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${memory}, ${process.platform} ${process.arch}`,
    node: nodes[0].major,
    versions: [`Node ${nodes.map(({ version }) => version).join(' and ')}`, ...peers, pythonVersions()].join(', '),
  };
}

export function keepResult({ row, medians }, setting) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${pathOf(row)}.part`, JSON.stringify({ medians, setting }));
  renameSync(`${pathOf(row)}.part`, pathOf(row));
}

export function forgetResult(row) {
  rmSync(pathOf(row), { force: true });
}

/** `{ row, medians, setting }`, unless the row has not been measured with the contenders that it has now. */
export function keptResult(row) {
  if (!existsSync(pathOf(row))) return undefined;
  const kept = JSON.parse(readFileSync(pathOf(row), 'utf8'));
  return String(Object.keys(mediansOn(kept.medians))) === String(row.contenders) ? { row, ...kept } : undefined;
}
