// An object store behind an injected `fetch`, which counts what a scan costs without a clock.
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Serves an object of names to bytes. Requests wait until no more arrive, and are then answered together: that is one
 * round trip. Pass `http` as the option of that name. `cost` is `{ requests, bytes, roundTrips, mostInFlight }`.
 */
export function distantStore(files) {
  const cost = { requests: 0, bytes: 0, roundTrips: 0, mostInFlight: 0 };
  const sent = [];
  let waiting = 0;
  let answered;

  async function roundTrip() {
    for (let seen = 0; seen !== waiting; ) {
      seen = waiting;
      await sleep(2);
      // On a busy machine the timer may be due at once, before the client has had a turn.
      for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
    }
    cost.roundTrips++;
    cost.mostInFlight = Math.max(cost.mostInFlight, waiting);
    waiting = 0;
    answered = undefined;
  }

  async function fetch(url, init) {
    const request = new Request(url, init);
    const bytes = files[decodeURIComponent(new URL(request.url).pathname.slice(1))];
    cost.requests++;
    sent.push(request.headers);
    waiting++;
    answered ??= roundTrip();
    await answered;
    if (!bytes) return new Response(null, { status: 404 });
    const [ranged, first, last] = /^bytes=(\d*)-(\d*)$/.exec(request.headers.get('range') ?? '') ?? [];
    const start = first ? Number(first) : Math.max(0, bytes.length - Number(last ?? Infinity));
    const end = first && last ? Math.min(Number(last) + 1, bytes.length) : bytes.length;
    const headers = { etag: '"1"', 'accept-ranges': 'bytes', 'content-length': String(end - start) };
    if (request.method === 'HEAD') return new Response(null, { headers });
    if (ranged) headers['content-range'] = `bytes ${start}-${end - 1}/${bytes.length}`;
    cost.bytes += end - start;
    return new Response(bytes.subarray(start, end), { status: ranged ? 206 : 200, headers });
  }

  return {
    cost,
    sentHeaders: sent,
    http: { fetch },
    urls: Object.keys(files).map((name) => `http://127.0.0.1/${name}`),
  };
}
