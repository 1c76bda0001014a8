// Runs one trial in a fresh process.
import { execFile } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PYTHON_LIBRARIES } from './rows.mjs';
import { chunksOf, inProject, PYTHON, REPEATS, request } from './setup.mjs';

const TIMEOUT_MS = 120_000;
const NEWLINE = 10;
const ENVIRONMENT = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true', NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1' };
// Node parses these certificates at every start, which would flatter each ratio to `node -e 0`.
delete ENVIRONMENT.NODE_EXTRA_CA_CERTS;
const LONGBOW = inProject('dist/cli/main.js');
const POLARS_CONVERT = 'import sys, polars; getattr(polars.scan_ipc(sys.argv[1]), sys.argv[2])(sys.argv[3])';

/** The works that are timed from outside, start-up and all: each library's command line. */
const COMMANDS = {
  head: {
    longbow: ({ node, input }) => [node, LONGBOW, 'head', input],
    'node -e 0': ({ node }) => [node, '-e', '0'],
  },
  convert: {
    longbow: ({ node, input, output }) => [node, LONGBOW, 'convert', input, output],
    polars: ({ input, output, format }) => [PYTHON, '-c', POLARS_CONVERT, input, `sink_${format}`, output],
  },
};

/** `task.node` is the Node to run. `place` is `{ folder, server, scratch }`: where the task's file is, what serves that folder, and where to write. */
export async function runTrial(task, place) {
  const output = join(place.scratch, `output.${task.format ?? 'arrow'}`);
  const server = task.remote ? place.server : null;
  const placed = { ...task, input: task.file && addressOf(task, place), output, server };
  try {
    if (server) await request(`${server}/_stats`);
    const trial = await (task.work in COMMANDS ? timeCommand(placed) : timeCall(placed));
    const written = statSync(output, { throwIfNoEntry: false })?.size;
    return { ...trial, written };
  } finally {
    rmSync(output, { force: true });
  }
}

function addressOf({ file, remote }, { folder, server }) {
  if (!remote) return join(folder, file);
  // Plain HTTP cannot list a folder.
  return file.endsWith('/') ? `s3://b/${file}` : `${server}/${file}`;
}

async function timeCommand(task) {
  const start = performance.now();
  await run(task, COMMANDS[task.work][task.library](task));
  const ms = performance.now() - start;
  return { ms, answers: [task.format ? [countLines(task.output)] : []] };
}

async function timeCall(task) {
  const heap = task.work === 'objects' ? ['--max-old-space-size=8192'] : [];
  const program = PYTHON_LIBRARIES.includes(task.library)
    ? [PYTHON, inProject('bench/contenders/trial.py')]
    : [task.node, ...heap, inProject('bench/contenders/trial.mjs')];
  const { warm, ...cold } = JSON.parse(await run(task, [...program, JSON.stringify(task)]));
  const repeats = REPEATS[task.file] ?? 1;
  const answers = (warm ? [cold, warm] : [cold]).map(({ answer }) => answer.map((number) => number / repeats));
  return { ...cold, warmMs: warm?.ms, answers };
}

async function run({ library }, [program, ...args]) {
  const { stdout } = await promisify(execFile)(program, args, { env: ENVIRONMENT, timeout: TIMEOUT_MS }).catch(
    (error) => {
      throw new Error(`${library} ${error.killed ? 'timed out' : 'failed'}\n${error.stderr}`);
    },
  );
  return stdout;
}

function countLines(path) {
  let lines = 0;
  for (const chunk of chunksOf(path)) {
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
  }
  return lines;
}
