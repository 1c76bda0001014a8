// Vite builds a Worker as one file unless it is told otherwise. docs/deploying.md gives the setting.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { linkedProject, output, serveFolder } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith, found, root } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { columns, expectedTrips } from './trips.js';

const [config] = /export default \{ worker: .*/.exec(readFileSync(join(root, 'docs/deploying.md'), 'utf8'));

const files = {
  'vite.config.js': config,
  'index.html': '<script type="module" src="page.js"></script>',
  'page.js': `
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    self.read = (...args) => new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage(args);
    });`,
  'worker.js': `
    import { scan } from 'longbow';
    self.onmessage = async ({ data }) => self.postMessage(await scan(...data).toRows().catch(String));`,
};

describeWith(['chromium', 'olderVites'], 'a Worker that imports longbow', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  const vites = [
    [6, join(found.olderVites, 'vite-6')],
    [7, join(found.olderVites, 'vite-7')],
    [8, join(root, 'node_modules/vite')],
  ];

  it.each(thinned(vites, 3, 1))('is built by Vite %i, and loads only the code that it uses', async (version, vite) => {
    const project = linkedProject(files);
    expect(await output(process.execPath, [join(vite, 'bin/vite.js'), 'build'], { cwd: project })).toContain(
      `v${version}.`,
    );
    const site = await serveFolder(join(project, 'dist'));
    const data = await serveFolder(fixturePath(''), { 'access-control-allow-origin': '*' });
    onTestFinished(() => [site, data].forEach((server) => void server.close()));
    const { page, problems } = await visit(browser, `${site.url}/index.html`);
    const read = (name) => page.evaluate((args) => self.read(...args), [`${data.url}/${name}`, { columns }]);

    expect(await read('trips.arrow')).toEqual(expectedTrips('trips.arrow'));
    expect(site.bytesSent()).toBeLessThan(200_000);
    expect(await read('trips-zstd.arrow')).toEqual(expectedTrips('trips-zstd.arrow'));
    expect(problems).toEqual([]);
  });
});
