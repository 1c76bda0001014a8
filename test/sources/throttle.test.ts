import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Throttles } from '../../src/io/http/throttle.js';
import { seededRandom } from '../support/fault-proxy.js';
import { digest, drain, newTransfer, noise, openSource, readRange, serve, TRANSPORTS } from './support.js';
import { expectTrips, trips } from './trips.js';

const bytes = noise(600_000);

/** A server that gives `cap` responses at once, and refuses the rest. */
async function capped(content, cap, status = 503) {
  const state = { cap, active: 0, peak: 0, refused: 0 };
  const server = await serve(content, {
    async intercept(_, response) {
      if (state.active >= state.cap) return response.writeHead(status, { refused: ++state.refused }).end();
      state.peak = Math.max(state.peak, ++state.active);
      response.on('close', () => state.active--);
      await sleep(5);
    },
  });
  return Object.assign(state, { server, url: `${server.url}/a` });
}

/** Reads all of a source in pieces, 32 at a time, as a scan does. */
async function readAll(source, piece) {
  const copy = new Uint8Array(source.size);
  let next = 0;
  const reader = async () => {
    for (let at = next; at < copy.length; at = next) {
      next += piece;
      copy.set(await readRange(source, at, piece), at);
    }
  };
  await Promise.all(Array.from({ length: 32 }, reader));
  expect(digest(copy)).toBe(digest(bytes));
}

it.each(TRANSPORTS)(
  '600 reads through %s are refused at most 60 times by a server that allows four',
  async (_, http) => {
    const state = await capped(bytes, 4);
    await readAll(await openSource(state.url, { http }), 1000);
    expect(state.refused).toBeGreaterThan(0);
    expect(state.refused).toBeLessThanOrEqual(60);
  },
);

it.each([
  [1, 429],
  [4, 503],
])('scans of many files share what they learn of a server that allows %i and answers %i', async (cap, status) => {
  const state = await capped(trips, cap, status);
  const urls = Array(12).fill(state.url);
  await Promise.all([expectTrips(urls, {}, 12), expectTrips(urls, {}, 12)]);
  expect(state.refused).toBeLessThanOrEqual(60);
});

it('sends more again once the server takes more', async () => {
  const state = await capped(bytes, 2);
  const source = await openSource(state.url);
  await readAll(source, 15_000);
  state.cap = Infinity;
  await readAll(source, 1000);
  expect(state.peak).toBeGreaterThan(8);
});

it('is not held to one request by a server that refuses one in five at any load', async () => {
  const state = await capped(bytes, Infinity);
  const { log, options } = state.server;
  const { intercept } = options;
  const random = seededRandom(1);
  options.intercept = (request, response) => {
    if (log.length === 400) state.peak = 0;
    return random() < 0.2 ? response.writeHead(503).end() : intercept(request, response);
  };
  await readAll(await openSource(state.url), 1000);
  expect(state.peak).toBeGreaterThan(8);
});

it('does not count a download that nobody is reading', async () => {
  const state = await capped(bytes, 1);
  const source = await openSource(state.url);
  await readAll(source, 20_000);
  state.cap = Infinity;
  state.server.options.ranges = false;
  const downloads = [];
  for (let count = 0; count < 5; count++) downloads.push(await openSource(state.url));
  for (const download of downloads) expect(digest(await drain(download))).toBe(digest(bytes));
});

function refuse(turns) {
  for (const turn of turns) {
    turn.answered(true);
    turn.end();
  }
}

it('sets no limit for a lone refusal, lets a waiting request abort, and forgets an idle origin', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const throttles = new Throttles();
  const transfer = newTransfer();
  const take = (count) => Array.from({ length: count }, () => throttles.of('a').turn(transfer.signal));
  const waits = (turn) => turn instanceof Promise;
  refuse(take(1));
  const turns = take(5);
  expect(turns.some(waits)).toBe(false);
  refuse(turns.slice(1));
  const [waiting] = take(1);
  transfer.abort('enough');
  await expect(waiting).rejects.toBe('enough');
  turns[0].end();
  vi.setSystemTime(Date.now() + 11_000);
  expect(take(5).some(waits)).toBe(false);
});
