// A seeded reverse proxy that spoils some responses in the ways that networks and stores do.
import { Agent, request as forward } from 'node:http';
import { listen } from './http-server.js';

/** mulberry32: numbers in [0, 1) from a seed. */
export function seededRandom(seed) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

const refuse = (status, headers, body) => (response) => response.writeHead(status, headers).end(body);
const half = (body) => body.subarray(0, body.length >> 1);

/** Each takes the response to write, and the { status, headers, body } that the real server gave. */
export const FAULTS = {
  408: refuse(408),
  429: refuse(429, { 'retry-after': '0' }),
  500: refuse(500),
  502: refuse(502, {}, '<html>Bad Gateway</html>'),
  503: refuse(503, {}, '<Error><Code>SlowDown</Code></Error>'),
  'reset before the headers': (response) => response.socket.resetAndDestroy(),
  'reset in the body': (response, { status, headers, body }) =>
    response.writeHead(status, headers).write(half(body), () => response.socket?.resetAndDestroy()),
  'close in the body': (response, { status, headers, body }) =>
    response.writeHead(status, headers).write(half(body), () => response.socket?.end()),
  'short body that ends cleanly': (response, { status, headers, body }) => {
    const { 'content-length': _, ...chunked } = headers;
    // Only a range says how long it should have been.
    if (status === 206) response.writeHead(status, chunked).end(half(body));
    else response.socket.end();
  },
  'stall before the headers': () => {},
  'stall in the body': (response, { status, headers, body }) => response.writeHead(status, headers).write(half(body)),
};

/** Spoils one response in `oneIn`. `injected` counts each kind of fault. */
export async function startFaultProxy(upstream, { seed = 1, oneIn = 5, faults = Object.keys(FAULTS) } = {}) {
  const random = seededRandom(seed);
  const injected = {};
  const agent = new Agent({ keepAlive: true });
  const running = await listen((request, response) => {
    const fault = random() < 1 / oneIn ? faults[Math.floor(random() * faults.length)] : undefined;
    const { method, url: path, headers } = request;
    forward(upstream, { method, path, headers, agent }, async (answer) => {
      const body = Buffer.concat(await answer.toArray().catch(() => []));
      if (response.destroyed) return;
      if (!fault) return response.writeHead(answer.statusCode, answer.headers).end(body);
      injected[fault] = (injected[fault] ?? 0) + 1;
      FAULTS[fault](response, { status: answer.statusCode, headers: answer.headers, body });
    })
      .on('error', () => response.destroy())
      .end();
  });
  running.server.on('close', () => agent.destroy());
  return Object.assign(running, { injected });
}
