import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { requestedDelay } from '../../src/io/http/retry.js';
import { FAULTS } from '../support/fault-proxy.js';
import { freePort } from '../support/http-server.js';
import { slowIt } from '../support/needs.js';
import {
  digest,
  download,
  drain,
  expectBytes,
  expectFailure,
  newTransfer,
  noise,
  openSource,
  readRange,
  serve,
  serveWith,
  TRANSPORTS,
} from './support.js';

const bytes = noise(300_001);

/** Spoils the next `times` responses of a server from `serve`. */
function spoil(server, fault, times = 1) {
  server.options.intercept = (_, response) => {
    if (times-- <= 0) return;
    response.writeHead = (status, headers) => ({
      end(body) {
        delete response.writeHead;
        fault(response, { status, headers, body });
      },
    });
  };
}

describe.each(TRANSPORTS)('through %s', (_, transport) => {
  const http = { ...transport, timeout: 200 };

  it.each(Object.keys(FAULTS))('survives %s on opening, in a range and in a download', async (name) => {
    const server = await serve(bytes);
    spoil(server, FAULTS[name]);
    const source = await openSource(`${server.url}/a`, { http });
    spoil(server, FAULTS[name]);
    expect(digest(await drain(source))).toBe(digest(bytes));

    const plain = await serve(bytes, { ranges: false });
    spoil(plain, FAULTS[name]);
    await expectBytes(`${plain.url}/a`, bytes, { http });
    expect(plain.log.length).toBeGreaterThan(1);
  });

  it('resumes from the byte reached, and counts only tries without progress', async () => {
    const server = await serve(bytes);
    const source = await openSource(`${server.url}/a`, { http: { ...transport, retries: 1 } });
    spoil(server, FAULTS['short body that ends cleanly'], 3);
    expect(digest(await readRange(source, 1000, 8000))).toBe(digest(bytes.subarray(1000, 9000)));
    expect(server.log.slice(1).map(({ range }) => range)).toEqual(
      [1000, 5000, 7000, 8000].map((at) => `bytes=${at}-8999`),
    );
  });

  it.each(
    Object.entries({
      'starts elsewhere': [{ 'content-range': 'bytes 0-99/300001' }, 100],
      'runs further': [{ 'content-range': 'bytes 100-299/300001', 'content-length': 200 }, 200],
      'is longer than it says': [{ 'content-length': 150 }, 150],
      'is malformed': [{ 'content-range': 'bytes 100--1/300001' }, 100],
      'is encoded': [{ 'content-encoding': 'gzip' }, 100],
    }),
  )('never uses a 206 that %s', async (_, [wrong, length]) => {
    const server = await serve(bytes);
    const source = await openSource(`${server.url}/a`, { http: { ...transport, retries: 1 } });
    const lie = (response, { headers }) =>
      response.writeHead(206, { ...headers, ...wrong }).end(new Uint8Array(length));
    spoil(server, lie);
    expect(digest(await readRange(source, 100, 100))).toBe(digest(bytes.subarray(100, 200)));
    spoil(server, lie, 2);
    await expectFailure(readRange(source, 100, 100), 'IO');
  });

  it.each([0, 2])('gives up after %i retries, and says why', async (retries) => {
    const server = await serve(bytes);
    spoil(server, FAULTS[503], Infinity);
    const failing = download(`${server.url}/a?hush`, { http: { ...transport, retries } });
    await expectFailure(failing, 'IO', /HTTP 503 SlowDown.*http\.retries/);
    expect(server.log).toHaveLength(retries + 1);
  });

  it('gives up sooner on an address where nothing listens', async () => {
    const url = `http://127.0.0.1:${await freePort()}/a?hush`;
    await expectFailure(download(url, { http }), 'IO', /ECONNREFUSED.*check the address.*3 times/);
  });

  slowIt('bounds silence, not a slow download or a slow reader', async () => {
    const silent = await serveWith(() => {});
    await expectFailure(download(silent.url, { http: { ...http, retries: 0 } }), 'IO', /silent for 200 ms/);
    await expect.poll(() => [...silent.sockets].filter((socket) => socket.bytesRead > 0)).toEqual([]);

    const slow = await serveWith(async (_, response) => {
      for (let at = 0; at < bytes.length; at += 20_000)
        await sleep(30, response.write(bytes.subarray(at, at + 20_000)));
      response.end();
    });
    await expectBytes(slow.url, bytes, { http: { ...http, retries: 0 } });
    const source = await openSource(slow.url, { http: { ...http, retries: 0 } });
    await sleep(300);
    expect(digest(await drain(source))).toBe(digest(bytes));
  });

  it('waits as Retry-After asks, until it is aborted', async () => {
    const server = await serve(bytes);
    spoil(server, (response) => response.writeHead(429, { 'retry-after': '5' }).end());
    const transfer = newTransfer();
    const opening = openSource(`${server.url}/a`, { http: transport }, transfer);
    await expect.poll(() => server.log).toHaveLength(1);
    await sleep(200);
    transfer.abort('enough');
    await expect(opening).rejects.toBe('enough');
    expect(server.log).toHaveLength(1);
  });

  it.each([
    ['an ETag', {}],
    ['nothing to go by', { etag: false, modified: false }],
  ])('does not join two versions of a download that has %s', async (_, habits) => {
    const files = { a: bytes };
    const server = await serve(files, { ranges: false, ...habits });
    spoil(server, FAULTS['stall in the body']);
    const source = await openSource(`${server.url}/a`, { http });
    await source.next();
    files.a = noise(bytes.length, 2);
    await expectFailure(drain(source), 'SOURCE_CHANGED');
  });

  it('starts an encoded or unlabelled download again', async () => {
    for (const habits of [{ gzip: true }, { etag: false, length: false }]) {
      const server = await serve(bytes, { ranges: false, ...habits });
      spoil(server, FAULTS['close in the body'], 2);
      await expectBytes(`${server.url}/a`, bytes, { http });
    }
  });

  it('ends a pending download when it is closed', async () => {
    const server = await serve(bytes, { ranges: false });
    spoil(server, (response) => response.writeHead(200).flushHeaders());
    const source = await openSource(`${server.url}/a`, { http: transport });
    const [socket] = server.sockets;
    const pending = source.next();
    await source.close();
    await expect(pending).rejects.toThrow(/abort/);
    await expect.poll(() => socket.destroyed).toBe(true);
    expect(server.log).toHaveLength(1);
  });
});

it('refuses gzip that stops short', async () => {
  const server = await serve(gzipSync(bytes).subarray(0, -1000), { headers: { 'content-encoding': 'gzip' } });
  await expectFailure(download(`${server.url}/a`, { http: { retries: 1 } }), 'IO', /unexpected end/);
});

it('does not hang on a fetch that ignores its signal', async () => {
  const http = { fetch: () => new Promise(() => {}), timeout: 20, retries: 1 };
  await expectFailure(download('https://example.com/a', { http }), 'IO', /silent/);
});

it('reads Retry-After as seconds or a date, and caps it', () => {
  expect(['2', '86400', '-1', 'soon', undefined].map(requestedDelay)).toEqual([2000, 10_000, 0, 0, 0]);
  expect(requestedDelay('Fri, 01 Jan 2100 00:00:00 GMT')).toBe(10_000);
});
