// Playwright drives only its own build of Firefox, so the page posts what it has read.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { scratchFolder, serveFolder, start, writeFiles } from '../package/consumer.js';
import { describeWith, found } from '../support/needs.js';
import { expectedFiles, installedApp, SLOW_MS, serveTrips } from './installed.js';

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

describeWith(['registry', 'firefox'], 'in Firefox', () => {
  it('reads each codec from another origin, and pipes a response', { timeout: SLOW_MS }, async () => {
    const project = await installedApp('firefox');
    const options = { bundle: true, splitting: true, format: 'esm' };
    await build({ absWorkingDir: project, entryPoints: ['page.js'], outdir: 'out', ...options });
    const [site, data] = [await serveFolder(project), await serveTrips()];
    const inbox = createServer(async (request, response) => {
      if (request.url === '/report') inbox.emit('report', await json(request));
      response.writeHead(403).end();
    });
    await once(inbox.listen(0, '127.0.0.1'), 'listening');
    const { port } = inbox.address();
    const profile = offlineProfile(port);
    const url = `${site.url}/index.html?base=${data.url}&report=http://127.0.0.1:${port}/report`;
    const env = { PATH: process.env.PATH, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1' };
    const firefox = start(found.firefox, ['--headless', '--no-remote', '--profile', profile, url], {
      env,
      timeout: 180_000,
    });
    onTestFinished(async () => {
      firefox.child.kill();
      await firefox.done;
      for (const server of [site, data, inbox]) server.close();
    });
    const [result] = await Promise.race([once(inbox, 'report'), firefox.done.then(({ stderr }) => [stderr])]);
    expect(result).toEqual({ files: expectedFiles(), piped: expectedTrips('trips.arrows') });
  });
});
