import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { ArrowError } from '../../src/errors.js';
import { nodeStores } from '../../src/io/node/stores.js';
import { Storage } from '../../src/io/open.js';
import { seededRandom } from '../support/fault-proxy.js';
import { listen, startHttpServer } from '../support/http-server.js';

/** Bytes in which no two ranges are alike. */
export function noise(length, seed = 1) {
  const random = seededRandom(seed);
  const words = new Uint32Array(Math.ceil(length / 4)).map(() => random() * 2 ** 32);
  return new Uint8Array(words.buffer, 0, length);
}

export const digest = (bytes) => `${bytes.length} ${createHash('md5').update(bytes).digest('hex')}`;

export function newTransfer() {
  const controller = new AbortController();
  const transfer = {
    signal: controller.signal,
    abort: (reason) => controller.abort(reason),
    requests: 0,
    bytes: 0,
    countRequest: () => void transfer.requests++,
    countBytes(bytes) {
      transfer.bytes += bytes;
    },
  };
  return transfer;
}

export const openSource = (input, options = {}, transfer = newTransfer()) =>
  new Storage(nodeStores, options).open(input, transfer);

export async function list(folder, options = {}, hint = {}) {
  const storage = new Storage(nodeStores, options);
  return (await storage.list(folder, { prefix: '', depth: Infinity, ...hint }, newTransfer()))
    .map(({ path }) => path)
    .sort();
}

export async function readRange(source, offset, length, transfer = newTransfer()) {
  const target = new Uint8Array(length);
  await source.readInto(target, offset, transfer);
  return target;
}

/** All of a source: a sequence to its end, or else its tail and, concurrently, the pieces before that. */
export async function drain(source, piece = 100_000) {
  const chunks = [];
  try {
    if (source.kind === 'sequence') {
      for (let chunk = await source.next(); chunk; chunk = await source.next()) chunks.push(chunk);
      return Buffer.concat(chunks);
    }
    const end = source.size - source.tail.length;
    for (let at = 0; at < end; at += piece) chunks.push(readRange(source, at, Math.min(piece, end - at)));
    return Buffer.concat([...(await Promise.all(chunks)), source.tail]);
  } finally {
    await source.close();
  }
}

export const download = async (input, options) => drain(await openSource(input, options));

export async function expectBytes(input, expected, options) {
  expect(digest(await download(input, options))).toBe(digest(expected));
}

/** Tests put the word "hush" in every secret, so that each failure is also checked for leaks, causes included. */
export async function expectFailure(promise, code, message = /./) {
  const error = await promise.then(
    () => 'no error',
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(ArrowError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(inspect(error, { depth: 9 })).not.toContain('hush');
  return error;
}

function closedAfterTest(server) {
  onTestFinished(server.close);
  return server;
}

export const serve = async (content, options) => closedAfterTest(await startHttpServer(content, options));
export const serveWith = async (handler) => closedAfterTest(await listen(handler));

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Sets variables for one test, and hides the machine's own logins and proxies from it. */
export function useEnv(variables = {}) {
  for (const name of Object.keys(process.env)) {
    if (
      /^(AWS_(?!EC2_METADATA_DISABLED)|AZURE_|HF_(?!HUB_OFFLINE)|HUGGING_|GOOGLE_|STORAGE_EMU|(https?|all|no)_proxy$)/i.test(
        name,
      )
    )
      vi.stubEnv(name, undefined);
  }
  const noFiles = { AWS_CONFIG_FILE: '/dev/null', AWS_SHARED_CREDENTIALS_FILE: '/dev/null', HF_HOME: '/dev/null' };
  for (const [name, value] of Object.entries({ ...noFiles, ...variables })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** A `fetch` that records what it is asked for and sends nothing. `answer` gives a Response or a small body. */
export function fakeFetch(answer) {
  const calls = [];
  const fetch = async (url, { headers }) => {
    calls.push({ url, headers });
    const response = await answer(url, headers);
    if (response instanceof Response) return response;
    return new Response(response, { headers: { 'content-length': `${Buffer.byteLength(response)}` } });
  };
  return { calls, http: { fetch } };
}

/** The `http` options that choose each way of sending requests. */
export const TRANSPORTS = [
  ['node:http', {}],
  ['fetch', { fetch }],
];
