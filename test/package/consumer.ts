// What the suites of the built package share: a project that depends on it, a file server, and a way to run programs.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { afterEachFile } from '../support/cleanups.js';
import { root } from '../support/needs.js';

const folders = [];
afterEachFile(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that lasts until the end of the test file. */
export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'longbow-')));
  return folders.at(-1);
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A project in which `longbow` is the built package, and its development dependencies are at hand. */
export function linkedProject(files = {}) {
  const outer = scratchFolder();
  const project = join(outer, 'project');
  mkdirSync(join(project, 'node_modules'), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(outer, 'node_modules'), 'junction');
  symlinkSync(root, join(project, 'node_modules/longbow'), 'junction');
  return writeFiles(project, { 'package.json': '{ "type": "module" }', ...files });
}

/** Starts a program. `done` gives how it ended; `bytes` is its stdout undecoded. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { timeout: 110_000, ...options });
  const [out, err] = [[], []];
  child.stdout?.on('data', (chunk) => out.push(chunk));
  child.stderr?.on('data', (chunk) => err.push(chunk));
  // A program may end without reading all that it is given.
  child.stdin?.on('error', () => {});
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      const bytes = Buffer.concat(out);
      resolve({ code, signal, bytes, stdout: String(bytes), stderr: String(Buffer.concat(err)) });
    });
  });
  return { child, done };
}

export function run(program, args, { input = undefined, ...options } = {}) {
  const { child, done } = start(program, args, options);
  child.stdin?.end(input);
  return done;
}

/** The stdout of a program that must succeed. */
export async function output(program, args, options = {}) {
  const { code, stdout, stderr } = await run(program, args, options);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

const CONTENT_TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

/** Serves a folder on loopback, with ranges. `headers` go on each response; `requests` lists what was asked and sent. */
export async function serveFolder(folder, headers = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    if (request.method === 'OPTIONS') return response.writeHead(204, headers).end();
    const path = join(folder, new URL(request.url, 'http://localhost').pathname);
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return response.writeHead(404, headers).end();
    const whole = readFileSync(path);
    const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
    const ranged = request.method === 'GET' && Boolean(first || last);
    const from = !ranged ? 0 : first ? Number(first) : Math.max(0, whole.length - Number(last));
    const body = whole.subarray(from, ranged && first && last ? Number(last) + 1 : undefined);
    requests.push({ headers: request.headers, bytes: request.method === 'GET' ? body.length : 0 });
    response.writeHead(ranged ? 206 : 200, {
      'accept-ranges': 'bytes',
      'content-length': body.length,
      'content-type': CONTENT_TYPES[extname(path)] ?? 'application/octet-stream',
      etag: `"${whole.length}"`,
      ...(ranged && { 'content-range': `bytes ${from}-${from + body.length - 1}/${whole.length}` }),
      ...headers,
    });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    bytesSent: () => requests.reduce((sum, { bytes }) => sum + bytes, 0),
    close: () => server.close().closeAllConnections(),
  };
}
