// HTTPS through each kind of proxy. The command runs it, since Node reads NODE_EXTRA_CA_CERTS only at its start.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import * as net from 'node:net';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { MAIN } from '../cli/command.js';
import { run } from '../package/consumer.js';
import { makeCertificate } from '../support/certificate.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith } from '../support/needs.js';

/** It has no address, so only a proxy can reach it. */
const HOST = 'data.invalid';

describeWith(['openssl'], 'HTTPS through a proxy', () => {
  const [servers, asked, proxies] = [[], [], {}];
  let certificate;
  let origin;

  async function listen(server) {
    servers.push(server.listen(0, '127.0.0.1'));
    await once(server, 'listening');
    return server.address().port;
  }

  function splice(socket, target) {
    asked.push(target);
    const upstream = net.connect(origin, '127.0.0.1').on('error', () => socket.destroy());
    socket.on('error', () => upstream.destroy());
    socket.pipe(upstream).pipe(socket);
  }

  function tunnel({ url, headers }, socket) {
    if (headers['proxy-authorization'] !== `Basic ${btoa('a:hush@')}`) return socket.end('HTTP/1.1 407 No\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    splice(socket, url);
  }

  /** RFC 1928, with the login of RFC 1929. */
  async function socks(socket) {
    const answer = async (...bytes) => {
      socket.write(Buffer.from(bytes));
      return (await once(socket, 'data'))[0];
    };
    await once(socket, 'data');
    if (String(await answer(5, 2)) !== '\x01\x01a\x05hush@') return socket.end(Buffer.from([1, 1]));
    const request = await answer(1, 0);
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    splice(socket, `${request.subarray(5, -2)}:${request.readUInt16BE(request.length - 2)}`);
  }

  function count(scheme, { host = HOST, password = 'hush%40' } = {}) {
    const proxy = `${scheme}://a:${password}@127.0.0.1:${proxies[scheme.replace(/5h?$/, '')]}`;
    const env = { HTTPS_PROXY: proxy, NODE_EXTRA_CA_CERTS: certificate };
    return run(process.execPath, [MAIN, 'count', `https://${host}/trips.arrow`], { env });
  }

  beforeAll(async () => {
    certificate = makeCertificate();
    const tls = { key: readFileSync(certificate), cert: readFileSync(certificate) };
    origin = await listen(https.createServer(tls, (_, reply) => reply.end(readFileSync(fixturePath('trips.arrow')))));
    proxies.http = await listen(http.createServer().on('connect', tunnel));
    proxies.https = await listen(https.createServer(tls).on('connect', tunnel));
    proxies.socks = await listen(net.createServer((socket) => socks(socket).catch(() => socket.destroy())));
  });
  afterAll(() => {
    for (const server of servers) server.close();
  });

  it.each(['http', 'https', 'socks5', 'socks5h'])('of %s reads, and leaves the name to the proxy', async (scheme) => {
    asked.length = 0;
    expect(await count(scheme)).toMatchObject({ code: 0, stdout: `${expectedTrips('trips.arrow').length}\n` });
    expect(new Set(asked)).toEqual(new Set([`${HOST}:443`]));
  });

  it.each(['http', 'socks5'])("of %s still checks the server's certificate", async (scheme) => {
    expect((await count(scheme, { host: 'other.invalid' })).stderr).toMatch(/check the server's certificate/);
  });

  it.each(['http', 'socks5'])("of %s checks a server's address against its certificate", async (scheme) => {
    expect(await count(scheme, { host: '127.0.0.1' })).toMatchObject({ code: 0 });
    expect((await count(scheme, { host: '127.0.0.2' })).stderr).toMatch(/check the server's certificate/);
  });

  it.each(['http', 'socks5'])('of %s that refuses the login says so, without the password', async (scheme) => {
    const { stderr } = await count(scheme, { password: 'wrong-hush' });
    expect(stderr).toMatch(/HTTPS_PROXY/);
    expect(stderr).not.toMatch(/hush/);
  });
});
