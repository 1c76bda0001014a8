// Reads through a real proxy. The command runs them, since Node reads NODE_EXTRA_CA_CERTS only at its start.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { complaint, printed } from '../cli/command.js';
import { makeCertificate } from '../support/certificate.js';
import { fixturePath } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { describeWith } from '../support/needs.js';
import { startTinyproxy } from '../support/tinyproxy.js';

describeWith(['tinyproxy', 'openssl'], 'tinyproxy', () => {
  const servers = {};
  const urls = {};
  let certificate;
  let proxy;

  const count = (server) => ['count', `${urls[server]}/trips.arrow`, '--where', 'id >= 0'];
  const through = (variable, password = 'hush') => ({
    env: { [variable]: proxy.url.replace('//', `//a:${password}@`), NODE_EXTRA_CA_CERTS: certificate },
  });

  beforeAll(async () => {
    certificate = makeCertificate();
    for (const name of ['tunnelled', 'forwarded']) {
      servers[name] = await startHttpServer(fixturePath(''));
      urls[name] = servers[name].url;
    }
    const pem = readFileSync(certificate);
    servers.secure = createServer({ key: pem, cert: pem }, servers.tunnelled.server.listeners('request')[0]);
    await once(servers.secure.listen(0, '127.0.0.1'), 'listening');
    urls.secure = `https://127.0.0.1:${servers.secure.address().port}`;
    urls.forbidden = urls.forwarded.replace('http', 'https');
    const ports = [urls.tunnelled, urls.secure].map((url) => `ConnectPort ${new URL(url).port}`);
    proxy = await startTinyproxy(['BasicAuth a hush', ...ports]);
  });
  afterAll(() => Promise.all([proxy?.stop(), ...Object.values(servers).map((server) => server.close())]));

  it.each([
    ['secure', 'HTTPS_PROXY', 'CONNECT'],
    ['secure', 'ALL_PROXY', 'CONNECT'],
    ['tunnelled', 'http_proxy', 'CONNECT'],
    ['forwarded', 'HTTP_PROXY', 'GET'],
  ])('reaches the %s server from %s', async (server, variable, method) => {
    const before = proxy.log().length;
    expect(await printed(count(server), through(variable))).toBe(`${expectedTrips('trips.arrow').length}\n`);
    expect(proxy.log().slice(before)).toMatch(new RegExp(`${method} (http://)?${new URL(urls[server]).host}`));
  });

  it.each(['secure', 'forwarded'])('that refuses the login for the %s server is named', async (server) => {
    const message = await complaint(1, count(server), through('ALL_PROXY', 'wrong-hush%'));
    expect(message).toMatch(/the proxy answered 40[17].*ALL_PROXY/);
    expect(message).not.toMatch(/hush/);
  });

  it('that forbids a port is named', async () => {
    expect(await complaint(1, count('forbidden'), through('HTTPS_PROXY'))).toMatch(/the proxy answered 403/);
  });
});
