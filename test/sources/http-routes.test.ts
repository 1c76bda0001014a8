// Redirects, proxies and the pool of connections.

import { request as forward } from 'node:http';
import { connect, Socket } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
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
  useEnv,
} from './support.js';

const bytes = noise(300_001);

const redirecting = (to, status = 302) => ({
  intercept: ({ url }, response) => url.startsWith('/go') && response.writeHead(status, { location: to() }).end(),
});

describe.each(TRANSPORTS)('redirects through %s', (_, transport) => {
  const headers = { authorization: 'hush', cookie: 'hush', 'x-api-key': 'hush' };
  const http = { ...transport, headers };

  it.each([301, 302, 303, 307, 308])('follow %i once, with credentials on the same origin', async (status) => {
    const server = await serve(
      bytes,
      redirecting(() => 'a', status),
    );
    await expectBytes(`${server.url}/go`, bytes, { http });
    expect(server.log.filter(({ path }) => path === '/go')).toHaveLength(1);
    for (const entry of server.log) expect(entry.headers).toMatchObject(headers);
  });

  it('carry no credential to another origin', async () => {
    const far = await serve(bytes);
    const near = await serve(
      {},
      redirecting(() => `${far.url}/a`),
    );
    await expectBytes(`${near.url}/go`, bytes, { http });
    const credentials = { accessKeyId: 'hush', secretAccessKey: 'hush', sessionToken: 'hush' };
    await expectBytes('s3://go/a', bytes, { http, s3: { endpoint: near.url, credentials } });
    expect(near.log.at(-1).headers['x-amz-security-token']).toBe('hush');
    expect(JSON.stringify(far.log)).not.toMatch(/hush|x-amz/);
  });

  it('are resolved again, once for all reads, when a signed target expires', async () => {
    let signature = 1;
    const far = await serve(bytes, {
      intercept: ({ url }, response) => url !== `/a?${signature}` && response.writeHead(403).end(),
    });
    const near = await serve(
      {},
      redirecting(() => `${far.url}/a?${signature}`),
    );
    const source = await openSource(`${near.url}/go`, { http });
    signature++;
    expect(digest(await drain(source, 10_000))).toBe(digest(bytes));
    expect(near.log).toHaveLength(2);

    far.options.intercept = (_, response) => response.writeHead(403).end();
    await expectFailure(readRange(source, 0, 10), 'ACCESS_DENIED');
    expect(near.log).toHaveLength(3);
  });

  it.each([
    ['raw UTF-8', Buffer.from('/données 表.arrow').toString('latin1')],
    ['percent-encoded', encodeURI('/données 表.arrow')],
  ])('lead to a name that is %s', async (_, location) => {
    const server = await serve(
      { 'données 表.arrow': bytes },
      redirecting(() => location),
    );
    await expectBytes(`${server.url}/go`, bytes, { http });
  });

  it('end, and stay on the web', async () => {
    const loop = await serve(
      {},
      redirecting(() => '/go?hush'),
    );
    await expectFailure(download(`${loop.url}/go`, { http }), 'IO', /redirected more than 20/);
    const away = await serve(
      {},
      redirecting(() => 'file:///trips.arrow'),
    );
    await expectFailure(download(`${away.url}/go`, { http }), 'IO', /not an http/);
  });
});

describe('a proxy', () => {
  /** Whatever host is asked for, it goes to `origin`. */
  async function startProxy(origin, { tunnels }) {
    const seen = [];
    const note = ({ method, url, headers }) => seen.push({ method, url, login: headers['proxy-authorization'] });
    const proxy = await serveWith((request, response) => {
      note(request);
      const options = { path: new URL(request.url).pathname, headers: request.headers, agent: false };
      forward(origin, options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).end();
    });
    proxy.server.on('connect', (request, socket) => {
      socket.on('error', () => {});
      if (tunnels === 'closes') return socket.destroy();
      if (!tunnels) return socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
      note(request);
      const upstream = connect(Number(new URL(origin).port), '127.0.0.1').on('error', () => socket.destroy());
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(upstream).pipe(socket);
    });
    return { url: proxy.url, seen };
  }

  it.each([
    ['HTTP_PROXY', true, 'CONNECT'],
    ['http_proxy', false, 'GET'],
    ['ALL_PROXY', true, 'CONNECT'],
    ['all_proxy', 'closes', 'GET'],
  ])('in %s is used, with its login (tunnels: %s)', async (name, tunnels, method) => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels });
    useEnv({ [name]: proxy.url.replace('//', '//a:b@') });
    await expectBytes(`${server.url}/a`, bytes, { http: { retries: 0 } });
    expect(proxy.seen[0]).toMatchObject({ method, login: 'Basic YTpi' });
  });

  it.each([
    ['a:100%@', 'a:100%'],
    ['a:%zz%ab@', 'a:%zz%ab'],
    ['a:p@ss%20%@', 'a:p@ss %'],
    ['dom%5Cé@', 'dom\\é:'],
  ])('is sent the login %s', async (written, login) => {
    const server = await serve(bytes);
    for (const tunnels of [true, false]) {
      const proxy = await startProxy(server.url, { tunnels });
      useEnv({ HTTP_PROXY: proxy.url.replace('//', `//${written}`) });
      await expectBytes(`${server.url}/a`, bytes);
      expect(proxy.seen[0].login).toBe(`Basic ${Buffer.from(login).toString('base64')}`);
    }
  });

  it('that forwards is given a key as it is', async () => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels: false });
    useEnv({ HTTP_PROXY: proxy.url });
    await openSource('s3://b/a/../k', { s3: { endpoint: server.url } });
    expect(proxy.seen[0].url).toBe(`${server.url}/b/a/../k`);
  });

  it('that closes when asked for a tunnel is soon given up on', async () => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels: 'closes' });
    useEnv({ HTTPS_PROXY: proxy.url });
    const message = /the proxy closed the connection.*HTTPS_PROXY.*tried 3 times/;
    await expectFailure(download(`${server.url.replace('http', 'https')}/a`), 'IO', message);
  });

  it('that never answers is hung up on', async () => {
    const proxy = await serve({});
    proxy.server.on('connect', (_, socket) => socket.on('end', () => socket.destroy()).resume());
    useEnv({ HTTP_PROXY: proxy.url });
    await expectFailure(download(`${proxy.url}/a`, { http: { timeout: 200, retries: 0 } }), 'IO', /silent/);
    await expect.poll(() => [proxy.connections, proxy.sockets.size]).toEqual([1, 0]);
  });

  it('keeps its tunnel from one object to the next', async () => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels: true });
    useEnv({ HTTP_PROXY: proxy.url });
    for (let round = 0; round < 5; round++) await readRange(await openSource(`${server.url}/a`), 0, 100);
    expect(proxy.seen).toHaveLength(1);
  });

  it('in HTTPS_PROXY is asked for a tunnel', async () => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels: true });
    useEnv({ HTTPS_PROXY: proxy.url.replace('http://', '') });
    await expectBytes(`${server.url}/a`, bytes);
    expect(proxy.seen).toEqual([]);
    // The server at the tunnel's end does not speak TLS.
    await expectFailure(download(`${server.url.replace('http', 'https')}/a`, {}), 'IO', /try http:/);
    expect(proxy.seen).toMatchObject([{ method: 'CONNECT', url: new URL(server.url).host }]);
  });

  it.each(['http', 'https'])('that refuses the login for %s is not asked over and over', async (scheme) => {
    let asked = 0;
    const proxy = await serveWith((_, response) => response.writeHead(407, { asked: ++asked }).end());
    proxy.server.on('connect', (_, socket) => socket.end(`HTTP/1.1 407 No\r\nasked: ${++asked}\r\n\r\n`));
    useEnv({ HTTP_PROXY: proxy.url.replace('//', '//a:hush@') });
    const url = (await serve(bytes)).url.replace('http', scheme);
    await expectFailure(download(`${url}/a`), 'ACCESS_DENIED', /407.*HTTP_PROXY/);
    expect(asked).toBeLessThanOrEqual(2);
  });

  it('is passed by for NO_PROXY, and must be a URL', async () => {
    const server = await serve(bytes);
    const proxy = await startProxy(server.url, { tunnels: true });
    useEnv({ HTTP_PROXY: proxy.url, NO_PROXY: 'example.com, 127.0.0.1' });
    await expectBytes(`${server.url}/a`, bytes);
    expect(proxy.seen).toEqual([]);
    useEnv({ HTTP_PROXY: 'http://a:hush@' });
    await expectFailure(download(`${server.url}/a`), 'INVALID_ARGUMENT', /HTTP_PROXY/);
  });
});

describe('connections', () => {
  it('are kept alive from one object to the next', async () => {
    const server = await serve(bytes);
    for (let round = 0; round < 10; round++) await readRange(await openSource(`${server.url}/a`), 0, 100);
    expect(server.connections).toBe(1);
  });

  it('give each address of a dual-stack host two seconds', async () => {
    const server = await serve(bytes);
    const connecting = vi.spyOn(Socket.prototype, 'connect');
    onTestFinished(() => connecting.mockRestore());
    await openSource(`${server.url}/a`);
    expect(connecting.mock.calls.flat(2)[0]).toMatchObject({ autoSelectFamilyAttemptTimeout: 2000 });
  });

  slowIt('are bounded; waiting for one is not silence, and can be aborted', async () => {
    const server = await serve(bytes);
    const patient = await openSource(`${server.url}/a`);
    const hasty = await openSource(`${server.url}/a`, { http: { timeout: 500, retries: 0 } });
    server.options.intercept = ({ headers }) => headers.range === 'bytes=0-0';
    const [stuck, withdrawn] = [newTransfer(), newTransfer()];
    const blockers = Promise.allSettled(Array.from({ length: 64 }, () => readRange(patient, 0, 1, stuck)));
    await expect.poll(() => server.log).toHaveLength(66);
    const [dropped, waiting] = [readRange(patient, 1, 1, withdrawn), readRange(hasty, 2, 1)];
    setTimeout(withdrawn.abort, 800, 'enough');
    await expect(dropped).rejects.toBe('enough');
    expect(server.connections).toBe(64);
    stuck.abort();
    expect(await waiting).toEqual(bytes.slice(2, 3));
    await blockers;
    expect(server.log.slice(66).map(({ range }) => range)).toEqual(['bytes=2-2']);
  });

  slowIt('are not used up by downloads that nobody is reading', async () => {
    const large = noise(16 * 2 ** 20);
    const server = await serve(large, { ranges: false, headers: { 'accept-ranges': 'none' } });
    const sources = await Promise.all(Array.from({ length: 70 }, () => openSource(`${server.url}/a`)));
    expect(digest(await drain(sources[0]))).toBe(digest(large));
    await Promise.all(sources.map((source) => source.close()));
  });
});
