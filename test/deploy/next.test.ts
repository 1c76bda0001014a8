import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { run, start } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { describeWith } from '../support/needs.js';
import { env, expectedFiles, installedApp, SLOW_MS, serveTrips } from './installed.js';

describeWith(['registry', 'frameworks', 'chromium'], 'in Next.js', () => {
  let project, data, browser;
  const next = (launch, ...args) =>
    launch(process.execPath, [join(project, 'node_modules/next/dist/bin/next'), ...args], {
      cwd: project,
      // Or it would ask the registry about its own compiler, which the lock file does not list.
      env: { ...env, NEXT_IGNORE_INCORRECT_LOCKFILE: '1' },
      timeout: SLOW_MS,
    });

  beforeAll(async () => {
    project = await installedApp('next', { frameworks: true });
    [data, browser] = [await serveTrips(), await launchBrowser()];
  }, SLOW_MS);
  afterAll(async () => {
    data?.close();
    await browser?.close();
  });

  describe.each(['build', 'build --webpack'])('next %s, with no configuration,', (command) => {
    let log, server, url;

    beforeAll(async () => {
      const { code, stdout, stderr } = await next(run, ...command.split(' '));
      log = stdout + stderr;
      if (code !== 0) throw new Error(log);
      server = next(start, 'start', '--hostname', '127.0.0.1', '--port', '0');
      url = await new Promise((resolve, reject) => {
        server.done.then(({ stderr }) => reject(new Error(stderr)));
        server.child.stdout.on('data', (text) => /http:\S+\d/.test(text) && resolve(/http:\S+\d/.exec(text)[0]));
      });
    }, SLOW_MS);
    afterAll(async () => {
      server?.child.kill();
      await server?.done;
    });

    it('warns of nothing', () => {
      expect(log).not.toMatch(/warning|critical dependency|can't resolve|longbow\/dist/i);
    });

    it('reads in a route', async () => {
      expect(await (await fetch(`${url}/rows?base=${data.url}`)).json()).toEqual(expectedFiles());
    });

    it('reads in a client page', async () => {
      const { page, problems } = await visit(browser, `${url}/?base=${data.url}`);
      expect(JSON.parse(await page.textContent('output'))).toEqual(expectedFiles());
      expect(problems).toEqual([]);
    });
  });
});
