// What a page may send and see differs from what Node may, so the servers' habits are met again in Chromium.
import { createHash } from 'node:crypto';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { launchBrowser, visit } from '../support/browser.js';
import { FAULTS, startFaultProxy } from '../support/fault-proxy.js';
import { listen } from '../support/http-server.js';
import { startHub } from '../support/hub.js';
import { describeWith, root } from '../support/needs.js';
import { noise, serve } from './support.js';

const bytes = noise(300_001);
const sha1 = (data) => createHash('sha1').update(data).digest('hex');

const SCRIPT = `
  import { Storage } from './src/io/open.ts';
  import { webStores } from './src/io/stores.ts';
  const transfer = { signal: new AbortController().signal, countRequest() {}, countBytes() {} };
  let source;
  globalThis.openSource = async (url, options = {}) => {
    source = await new Storage(webStores, options).open(url, transfer);
    return source.kind;
  };
  globalThis.drain = async () => {
    const parts = [];
    if (source.kind === 'sequence') for (let part; (part = await source.next()); ) parts.push(part);
    else {
      const end = source.size - source.tail.length;
      for (let at = 0; at < end; at += 20000) parts.push(new Uint8Array(Math.min(20000, end - at)));
      await Promise.all(parts.map((part, index) => source.readInto(part, index * 20000, transfer)));
      parts.push(source.tail);
    }
    const hash = await crypto.subtle.digest('SHA-1', await new Blob(parts).arrayBuffer());
    return [...new Uint8Array(hash)].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  };`;

describeWith(['chromium'], 'a page on another origin', () => {
  let browser;
  let site;
  let page;
  const openSource = (...args) => page.evaluate((args) => globalThis.openSource(...args), args);
  const drain = () => page.evaluate(() => globalThis.drain());

  beforeAll(async () => {
    const { outputFiles } = await build({ stdin: { contents: SCRIPT, resolveDir: root }, bundle: true, write: false });
    site = await listen((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<p>'));
    browser = await launchBrowser();
    ({ page } = await visit(browser, site.url));
    await page.addScriptTag({ content: outputFiles[0].text });
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));

  it.each([
    [{ cors: true }, 'ranges', 2],
    [{ cors: 'hidden' }, 'ranges', 3],
    [{ cors: 'hidden', head: false }, 'ranges', 4],
    [{ cors: 'hidden', ranges: false }, 'sequence', 1],
    [{ cors: 'hidden', ranges: false, gzip: true }, 'sequence', 4],
    [{ cors: true, gzip: true }, 'sequence', 4],
  ])('reads from a server with %j, and no preflight', async (habits, kind, requests) => {
    const files = { a: bytes, empty: new Uint8Array(0), flat: new Uint8Array(200_000) };
    const server = await serve(files, habits);
    expect([await openSource(`${server.url}/a`), server.log.length]).toEqual([kind, requests]);
    for (const [name, content] of Object.entries(files)) {
      await openSource(`${server.url}/${name}`);
      expect(await drain()).toBe(sha1(content));
    }
    expect(server.log.map(({ method }) => method)).not.toContain('OPTIONS');
  });

  it('notices a change by its time alone', async () => {
    const server = await serve(bytes, { cors: 'hidden' });
    await openSource(`${server.url}/a`);
    server.options.modified = 'Fri, 02 Jan 2026 00:00:00 GMT';
    await expect(drain()).rejects.toThrow(/has changed/);
  });

  it('keeps its headers through a redirect on one origin, and drops them for another', async () => {
    const far = await serve(bytes, { cors: true });
    const places = { '/near': '/a', '/far': `${far.url}/a` };
    const intercept = ({ method, url }, response) =>
      method === 'GET' && places[url] && response.writeHead(302, { location: places[url] }).end();
    const near = await serve(bytes, { cors: true, intercept });
    const http = { headers: { authorization: 'hush', 'x-api-key': 'hush' } };
    for (const path of Object.keys(places)) {
      await openSource(near.url + path, { http });
      expect(await drain()).toBe(sha1(bytes));
    }
    expect(near.log.findLast(({ path }) => path === '/a').headers).toMatchObject(http.headers);
    expect(JSON.stringify(far.log)).not.toContain('hush');
  });

  it('resolves a redirect again when its target expires, though the page may not see the refusal', async () => {
    let signature = 1;
    const expire = ({ url }, response) => {
      if (url === `/a?${signature}`) return false;
      response.removeHeader('access-control-allow-origin');
      return response.writeHead(403).end();
    };
    const far = await serve(bytes, { cors: true, intercept: expire });
    const redirect = (_, response) => response.writeHead(302, { location: `${far.url}/a?${signature}` }).end();
    await openSource(`${(await serve({}, { cors: true, intercept: redirect })).url}/go`);
    signature++;
    expect(await drain()).toBe(sha1(bytes));
  });

  it('survives faults', async () => {
    const proxy = await startFaultProxy((await serve(bytes, { cors: true })).url, { seed: 3 });
    onTestFinished(proxy.close);
    for (let round = 0; round < 6; round++) {
      expect(await openSource(`${proxy.url}/a`, { http: { timeout: 200, retries: 8 } })).toBe('ranges');
      expect(await drain()).toBe(sha1(bytes));
    }
    expect(Object.keys(proxy.injected).length).toBeGreaterThan(Object.keys(FAULTS).length / 2);
  });

  it('resolves a redirect that is signed for one range at most three times', async () => {
    const hub = await startHub({ ['a'.repeat(40)]: { a: bytes } });
    onTestFinished(hub.close);
    expect(await openSource('hf://datasets/o/n/a', { hf: { endpoint: hub.url } })).toBe('ranges');
    expect(await drain()).toBe(sha1(bytes));
    expect(hub.resolves.length).toBeLessThanOrEqual(3);
  });
});
