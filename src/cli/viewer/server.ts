// Serves the page, and ranges of one file. No part of a request ever becomes a path or an address.
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Source } from '../../node.js';
import { messageOf } from '../failure.js';
import type { ViewSettings } from './settings.js';

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

/** Any port will do, so that a tunnel works; another name is a site that has pointed its DNS here. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const PIECE_BYTES = 2 ** 22;

export function createViewServer(source: Source, settings: ViewSettings): Server {
  const asset = (name: string): Buffer =>
    readFileSync(new URL(`../../dist/cli/viewer/public/${name}`, import.meta.url));
  const assets = new Map<string, [type: string, body: Buffer | string]>([
    ['/', ['text/html; charset=utf-8', asset('index.html')]],
    ['/main.js', ['text/javascript; charset=utf-8', asset('main.js')]],
    ['/style.css', ['text/css', asset('style.css')]],
    ['/icon.svg', ['image/svg+xml', asset('icon.svg')]],
    ['/settings.json', ['application/json', JSON.stringify(settings)]],
  ]);

  return createServer((request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    const [path] = (request.url ?? '').split('?');
    const [type, body] = assets.get(path) ?? [];
    if (!OWN_HOST.test(request.headers.host ?? '')) refuse(response, 403, 'only 127.0.0.1 and localhost are served');
    else if (request.method !== 'GET' && request.method !== 'HEAD') {
      refuse(response.setHeader('allow', 'GET, HEAD'), 405, 'only GET and HEAD are served');
    } else if (body) response.writeHead(200, { 'content-type': type }).end(body);
    else if (path !== '/data') refuse(response, 404, 'there is no such page');
    else {
      sendRange(source, request, response).catch((error) => {
        if (response.headersSent) response.destroy();
        else refuse(response, 502, `${settings.name}: ${messageOf(error)}`);
      });
    }
  });
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(reason);
}

async function sendRange(source: Source, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '') ?? [];
  const [start, end] = [Number(first), Math.min(Number(last) + 1, source.size)];
  if (!(start < end)) {
    response.setHeader('content-range', `bytes */${source.size}`);
    return refuse(response, 416, 'ask for one range within the file, as bytes=FIRST-LAST');
  }
  const reading = new AbortController();
  response.on('close', () => reading.abort());
  const read = (at: number): Promise<Uint8Array> =>
    source.read(at, Math.min(PIECE_BYTES, end - at), { signal: reading.signal });
  // The first piece is read before the status is sent, so that the page can be told why it failed.
  const head = await read(start);
  response.writeHead(206, {
    'content-type': 'application/octet-stream',
    'content-length': end - start,
    'content-range': `bytes ${start}-${end - 1}/${source.size}`,
  });
  await pipeline(async function* () {
    yield head;
    for (let at = start + PIECE_BYTES; at < end; at += PIECE_BYTES) yield await read(at);
  }, response);
}
