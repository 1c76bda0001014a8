// Serves the page, and answers its questions about one input. No part of a request ever becomes a path or an address.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { ArrowError } from '../../node.js';
import { ANSWERS } from './answers.js';
import type { Current } from './current.js';
import type { Line, Topic } from './protocol.js';
import { wordsOf } from './words.js';

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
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
const LONGEST_QUESTION = 2 ** 20;
const HEARTBEAT_MS = 250;

export function createViewServer(current: Current): Server {
  const asset = (name: string): Buffer =>
    readFileSync(new URL(`../../dist/cli/viewer/public/${name}`, import.meta.url));
  const assets = new Map<string, [type: string, body: Buffer]>([
    ['/', ['text/html; charset=utf-8', asset('index.html')]],
    ['/main.js', ['text/javascript; charset=utf-8', asset('main.js')]],
    ['/style.css', ['text/css', asset('style.css')]],
    ['/icon.svg', ['image/svg+xml', asset('icon.svg')]],
  ]);
  const topics = new Map(Object.keys(ANSWERS).map((topic) => [`/ask/${topic}`, topic as Topic]));

  return createServer((request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    const { url = '', method = '', headers } = request;
    const [path] = url.split('?');
    const [type, body] = assets.get(path) ?? [];
    const topic = topics.get(path);
    const methods = topic ? ['POST'] : ['GET', 'HEAD'];
    if (!OWN_HOST.test(headers.host ?? '')) refuse(response, 403, 'only 127.0.0.1 and localhost are served');
    else if (!methods.includes(method)) refuse(response.setHeader('allow', methods), 405, `use ${methods[0]}`);
    else if (body) response.writeHead(200, { 'content-type': type }).end(body);
    else if (!topic) refuse(response, 404, 'there is no such page');
    // Another site's page cannot send this type without a preflight, and so cannot make the server read.
    else if (headers['content-type'] !== 'application/json') refuse(response, 415, 'send application/json');
    else if (!(Number(headers['content-length']) <= LONGEST_QUESTION))
      refuse(response, 413, 'the question is too long');
    else void reply(current, topic, request, response);
  });
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(reason);
}

/** Sends the answer's parts as they come, and word of the reading meanwhile. The reading stops when the page hangs up. */
async function reply(
  current: Current,
  topic: Topic,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  response.on('close', () => controller.abort());
  response.writeHead(200, { 'content-type': 'application/x-ndjson' });
  const send = (line: Line): boolean => response.write(`${JSON.stringify(line)}\n`);
  const sendTraffic = (line?: Line): void => {
    send({ ...line, traffic: current.opened.meter.traffic });
  };
  const heartbeat = setInterval(sendTraffic, HEARTBEAT_MS);
  let { opened } = current;
  try {
    const question = (await json(request)) as { version?: unknown };
    opened = topic === 'open' ? await current.refresh() : current.pinned(question.version);
    for await (const part of ANSWERS[topic](opened, question as never, signal)) {
      if (!send({ part })) await once(response, 'drain', { signal });
    }
    sendTraffic({ done: true });
  } catch (error) {
    // Loading the new version in one tab closes the old under the others.
    const code =
      opened !== current.opened ? 'SOURCE_CHANGED' : error instanceof ArrowError ? error.code : 'INVALID_ARGUMENT';
    sendTraffic({ failure: { code, message: wordsOf(error, opened) } });
  } finally {
    clearInterval(heartbeat);
    response.end();
  }
}
