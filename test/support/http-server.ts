// A loopback range server with a request log. Its options turn on the habits that real servers have.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, normalize } from 'node:path';
import { gzipSync } from 'node:zlib';

/** Starts any handler on a free loopback port. `sockets` are those open now; `connections` counts all so far. */
export async function listen(handler) {
  const server = createServer(handler);
  const sockets = new Set();
  const running = {
    server,
    sockets,
    url: '',
    connections: 0,
    peakConnections: 0,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    running.connections++;
    running.peakConnections = Math.max(running.peakConnections, sockets.size);
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  running.url = `http://127.0.0.1:${server.address().port}`;
  return running;
}

/** A port that was free a moment ago, for a program that must be told one. */
export async function freePort() {
  const { url, close } = await listen();
  await close();
  return Number(new URL(url).port);
}

const etags = new WeakMap();

function load(content, name) {
  if (typeof content === 'string') {
    const path = join(content, normalize(name));
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? { bytes: readFileSync(path), etag: `"${stats.size}-${stats.mtimeMs}"` } : undefined;
  }
  const bytes = content instanceof Uint8Array ? content : content[name.slice(1)];
  if (!(bytes instanceof Uint8Array)) return undefined;
  if (!etags.has(bytes)) etags.set(bytes, `"${createHash('md5').update(bytes).digest('hex')}"`);
  return { bytes, etag: etags.get(bytes) };
}

function spanOf(header, size, { ranges = true, suffix = true }) {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!ranges || (!first && (!last || !suffix))) return undefined;
  if (!first) return [Math.max(0, size - Number(last)), size];
  return [Number(first), last ? Math.min(Number(last) + 1, size) : size];
}

/**
 * Serves `content`: a folder, one Uint8Array under every name, or an object of names to Uint8Arrays (which may change).
 * Each entry of `log` is { method, path, headers, range, status, bytes }. `options` is read at each request:
 *   cors: true, or 'hidden' to expose no headers and refuse preflights
 *   ranges, suffix, head, length, acceptRanges, modified: false to do without; etag: false or 'weak'
 *   gzip: true to encode whatever the client asks for; headers: more response headers
 *   intercept(request, response, entry): returns true where it has taken over the request
 */
export async function startHttpServer(content, options = {}) {
  const log = [];
  const running = await listen(async (request, response) => {
    const { method, url: path, headers } = request;
    const entry = { method, path, headers, range: headers.range, status: 0, bytes: 0 };
    log.push(entry);
    if (options.cors) response.setHeader('access-control-allow-origin', '*');
    if (options.cors === true) response.setHeader('access-control-expose-headers', 'Content-Range, ETag');
    if (await options.intercept?.(request, response, entry)) return;
    const [status, fields, body] = answer(request, content, options);
    entry.status = status;
    entry.bytes = method === 'HEAD' ? 0 : (body?.length ?? 0);
    const stated = Object.entries({ ...fields, ...options.headers }).filter(([, value]) => value !== false);
    response.writeHead(status, Object.fromEntries(stated)).end(body);
  });
  return Object.assign(running, { log, options, bytesSent: () => log.reduce((sum, { bytes }) => sum + bytes, 0) });
}

function answer({ method, url, headers }, content, options) {
  if (method === 'OPTIONS') {
    const allowed = { 'access-control-allow-headers': headers['access-control-request-headers'] ?? false };
    return options.cors === true ? [204, allowed] : [405, {}];
  }
  if (method === 'HEAD' && options.head === false) return [403, {}];
  const file = load(content, decodeURIComponent(url.split('?')[0]));
  if (!file) return [404, {}];
  const bytes = options.gzip ? gzipSync(file.bytes, { level: 1 }) : file.bytes;
  const span = method === 'GET' ? spanOf(headers.range, bytes.length, options) : undefined;
  if (span && span[0] >= bytes.length) return [416, { 'content-range': `bytes */${bytes.length}` }];
  const [start, end] = span ?? [0, bytes.length];
  const fields = {
    'accept-ranges': (options.acceptRanges ?? options.ranges ?? true) && 'bytes',
    'content-length': options.length !== false && end - start,
    'content-range': !!span && `bytes ${start}-${end - 1}/${bytes.length}`,
    'content-encoding': !!options.gzip && 'gzip',
    etag: options.etag !== false && (options.etag === 'weak' ? `W/${file.etag}` : file.etag),
    'last-modified': options.modified ?? 'Thu, 01 Jan 2026 00:00:00 GMT',
  };
  return [span ? 206 : 200, fields, bytes.subarray(start, end)];
}
