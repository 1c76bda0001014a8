// What a run needs: Python, the corpus and the range server.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export const CORPUS = inProject('.cache/corpus');
export const PYTHON = process.env.LONGBOW_PYTHON ?? inProject('.cache/peers/bin/python');

/** How many times a file holds the rows of `trips.arrow`, where that is not once. */
export const REPEATS = { 'trips-10x.arrow': 10 };

/** A file of the same form with a thousandth of the rows, on which a contender loads its code before it is timed. */
export function warmUpFile(file) {
  if (file === 'flights-200k.arrow') return 'warm-up-trips.arrow';
  return `warm-up-${file in REPEATS ? 'trips.arrow' : file}`;
}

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

/** Writes those of `files`, and of their warm-up files, that the corpus lacks. */
export function prepareCorpus(files) {
  const lacks = (file) => !existsSync(join(CORPUS, file));
  const makeCorpus = (prefix, scale) => write(prefix, (folder) => python('make_corpus.py', folder, scale));

  if (files.map(warmUpFile).some(lacks)) makeCorpus('warm-up-', '0.001');
  if (lacks('flights-200k.arrow') && files.includes('flights-200k.arrow')) {
    const flights = inProject('node_modules/vega-datasets/data/flights-200k.arrow');
    write('', (folder) => copyFileSync(flights, join(folder, 'flights-200k.arrow')));
  }
  if (files.map((file) => (file in REPEATS ? 'trips.arrow' : file)).some(lacks)) makeCorpus('', '1');
  for (const file of files.filter(lacks)) {
    write('', (folder) =>
      python('repeat_file.py', join(CORPUS, 'trips.arrow'), join(folder, file), `${REPEATS[file]}`),
    );
  }
}

/** Files enter the corpus only once they are whole, so an interrupted run leaves nothing to trip the next. */
function write(prefix, writeInto) {
  const folder = join(CORPUS, 'unfinished');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeInto(folder);
  for (const name of readdirSync(folder)) {
    // A rename replaces a file, but not a folder.
    rmSync(join(CORPUS, prefix + name), { recursive: true, force: true });
    renameSync(join(folder, name), join(CORPUS, prefix + name));
  }
  rmSync(folder, { recursive: true });
}

function python(script, ...args) {
  pythonVersions();
  console.log(`Writing to .cache/corpus with ${script}`);
  execFileSync(PYTHON, [inProject(`bench/${script}`), ...args], { stdio: ['ignore', 'ignore', 'inherit'] });
}

/** Starts the range server with its defaults. It ends with this process. */
export async function startServer(files) {
  const server = spawn(process.execPath, [inProject('bench/range-server.mjs'), CORPUS], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => server.kill());
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  server.stdout.destroy();
  server.unref();
  // The server loads a file when it is first asked for it, which no contender should pay for.
  for (const file of files) await fetch(`${url}/${file}`, { method: 'HEAD' });
  return url;
}
