// Playwright drives only its own build of Firefox, so a page posts what it has found.
import { once } from 'node:events';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { scratchFolder, start, writeFiles } from '../package/consumer.js';
import { listen } from './http-server.js';
import { found } from './needs.js';

/** Whatever Firefox itself would fetch goes to a proxy on this port, which refuses it. Loopback is exempt. */
function offlineProfile(port) {
  const preferences = {
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': port,
    'network.proxy.failover_direct': false,
    'network.proxy.allow_bypass': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'datareporting.policy.dataSubmissionEnabled': false,
    'datareporting.healthreport.uploadEnabled': false,
    'toolkit.telemetry.shutdownPingSender.enabled': false,
  };
  const lines = Object.entries(preferences).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`);
  return writeFiles(scratchFolder(), { 'user.js': lines.join('') });
}

/** Opens `url`, which has a query, and gives the JSON that the page posts to the address in its `report` parameter. */
export async function reportFromFirefox(url) {
  const inbox = await listen(async (request, response) => {
    if (request.url === '/report') inbox.server.emit('report', await json(request));
    response.writeHead(403).end();
  });
  const profile = offlineProfile(Number(new URL(inbox.url).port));
  const env = { PATH: process.env.PATH, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1' };
  const args = ['--headless', '--no-remote', '--profile', profile, `${url}&report=${inbox.url}/report`];
  const firefox = start(found.firefox, args, { env, timeout: 180_000 });
  onTestFinished(async () => {
    firefox.child.kill();
    await firefox.done;
    await inbox.close();
  });
  const [result] = await Promise.race([once(inbox.server, 'report'), firefox.done.then(({ stderr }) => [stderr])]);
  return result;
}
