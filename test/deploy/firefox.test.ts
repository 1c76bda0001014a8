import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { serveFolder } from '../package/consumer.js';
import { reportFromFirefox } from '../support/firefox.js';
import { describeWith } from '../support/needs.js';
import { expectedFiles, installedApp, SLOW_MS, serveTrips } from './installed.js';

describeWith(['registry', 'firefox'], 'in Firefox', () => {
  it('reads each codec from another origin, and pipes a response', { timeout: SLOW_MS }, async () => {
    const project = await installedApp('firefox');
    const options = { bundle: true, splitting: true, format: 'esm' };
    await build({ absWorkingDir: project, entryPoints: ['page.js'], outdir: 'out', ...options });
    const [site, data] = [await serveFolder(project), await serveTrips()];
    onTestFinished(() => {
      for (const server of [site, data]) server.close();
    });
    const result = await reportFromFirefox(`${site.url}/index.html?base=${data.url}`);
    expect(result).toEqual({ files: expectedFiles(), piped: expectedTrips('trips.arrows') });
  });
});
