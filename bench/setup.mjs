// What a run needs: Python, the corpus and the range server.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
} from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export const CORPUS = inProject('.cache/corpus');
export const CACHE = inProject('.cache/bench');
export const PYTHON = process.env.LONGBOW_PYTHON ?? inProject('.cache/peers/bin/python');

/** The distant store: the wait before each response, and the megabytes a second of each and of all together. */
export const STORE = { latencyMs: 30, mbps: 80, totalMbps: 400 };
const PRELOADS_AT_ONCE = 64;

/** How many times a file holds the rows of `trips.arrow`, where that is not once. */
export const REPEATS = { 'trips-10x.arrow': 10 };

/** The versions of the Python peers. It fails with advice where they are missing. */
export function pythonVersions() {
  const program = 'import numpy, pyarrow, polars; print(f"pyarrow {pyarrow.__version__}, polars {polars.__version__}")';
  const { status, stdout } = spawnSync(PYTHON, ['-c', program], { encoding: 'utf8' });
  if (status === 0) return stdout.trim();
  throw new Error(
    `The benchmark needs Python with numpy, pyarrow and polars, and ${PYTHON} is not one.\n` +
      'Set LONGBOW_PYTHON to one that is, or run:\n' +
      '  micromamba create -p .cache/peers -c conda-forge python=3.12 numpy pyarrow polars',
  );
}

/** Writes those of `files` that the corpus lacks. */
export function prepareCorpus(files) {
  const lacks = (file) => !existsSync(join(CORPUS, file));
  if (lacks('flights-200k.arrow') && files.includes('flights-200k.arrow')) {
    const flights = inProject('node_modules/vega-datasets/data/flights-200k.arrow');
    write((folder) => copyFileSync(flights, join(folder, 'flights-200k.arrow')));
  }
  if (files.map((file) => (file in REPEATS ? 'trips.arrow' : file)).some(lacks)) {
    write((folder) => python('make_corpus.py', folder));
  }
  for (const file of files.filter(lacks)) {
    write((folder) => python('repeat_file.py', join(CORPUS, 'trips.arrow'), join(folder, file), `${REPEATS[file]}`));
  }
}

/** A cell of a text column, by pyarrow. */
export function textAt(file, { column, row }) {
  const program =
    'import sys, pyarrow as pa; f, c, r = sys.argv[1:]; print(pa.ipc.open_file(pa.memory_map(f)).read_all()[c][int(r)])';
  return execFileSync(PYTHON, ['-c', program, join(CORPUS, file), column, `${row}`], { encoding: 'utf8' }).trim();
}

/** Files enter the corpus only once they are whole, so an interrupted run leaves nothing to trip the next. */
function write(writeInto) {
  const folder = join(CORPUS, 'unfinished');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeInto(folder);
  for (const name of readdirSync(folder)) {
    // A rename replaces a file, but not a folder.
    rmSync(join(CORPUS, name), { recursive: true, force: true });
    renameSync(join(folder, name), join(CORPUS, name));
  }
  rmSync(folder, { recursive: true });
}

function python(script, ...args) {
  pythonVersions();
  console.log(`Writing to .cache/corpus with ${script}`);
  execFileSync(PYTHON, [inProject(`bench/${script}`), ...args], { stdio: ['ignore', 'ignore', 'inherit'] });
}

/** A folder for what one run writes. It goes when this process ends. */
export function makeScratch() {
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'run-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts the range server on a folder, and gives its URL. It ends with this process. */
export async function startServer(folder) {
  const limits = [`--latency-ms=${STORE.latencyMs}`, `--mbps=${STORE.mbps}`, `--total-mbps=${STORE.totalMbps}`];
  const server = spawn(process.execPath, [inProject('bench/range-server.mjs'), folder, ...limits], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => server.kill());
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  server.stdout.destroy();
  server.unref();
  return url;
}

/** A file's bytes through one small buffer, since on Linux a child's peak memory starts at its parent's. */
export function* chunksOf(path) {
  const file = openSync(path);
  const buffer = Buffer.alloc(2 ** 20);
  for (let length = readSync(file, buffer); length > 0; length = readSync(file, buffer))
    yield buffer.subarray(0, length);
  closeSync(file);
}

/** Brings a file into the page cache, which no contender should pay for. */
export function readThrough(path) {
  for (const _ of chunksOf(path));
}

/** The server loads a file when it is first asked for it, which no contender should pay for. */
export async function preload({ folder, server }, file) {
  const names = file.endsWith('/') ? readdirSync(join(folder, file), { recursive: true }) : [''];
  for (let at = 0; at < names.length; at += PRELOADS_AT_ONCE) {
    const some = names.slice(at, at + PRELOADS_AT_ONCE);
    await Promise.all(some.map((name) => request(`${server}/${file}${name}`, 'HEAD')));
  }
}

/** Not through `fetch`, which would add to this process's memory, and so to the peak of its children. */
export function request(url, method = 'GET') {
  return new Promise((resolve, reject) => {
    http
      .request(url, { method, agent: false }, (response) => response.resume().on('end', resolve))
      .on('error', reject)
      .end();
  });
}
