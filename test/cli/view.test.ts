import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { request } from 'node:http';
import { makeVector, Utf8 } from 'apache-arrow';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { serveFolder } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { describeWith } from '../support/needs.js';
import { complaint, fileOf, launch } from './command.js';

const viewers = [];
afterAll(() => {
  for (const child of viewers) child.kill();
});

async function view(...args) {
  const { child, done } = launch(['view', ...args], { timeout: 0 });
  viewers.push(child);
  const failed = done.then(({ stderr }) => [stderr]);
  const [line] = await Promise.race([once(child.stdout, 'data'), failed]);
  expect(String(line)).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
  return String(line).trim();
}

/** Unlike `fetch`, this sends the path and the Host header as they are given. */
async function ask(url, options) {
  const [response] = await once(request(url, options).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: Buffer.concat(await response.toArray()) };
}

describe('the server of view', () => {
  let url;
  const range = { range: 'bytes=8-99' };
  beforeAll(async () => {
    url = await view('trips.arrow');
  });

  it('serves ranges of its input', async () => {
    const { status, body } = await ask(url, { path: '/data?file=numbers.arrow', headers: range });
    expect([status, new Uint8Array(body)]).toEqual([206, fixtureBytes('trips.arrow').slice(8, 100)]);
    expect((await ask(url, { path: '/data', headers: { range: 'bytes=99999999-999999999' } })).status).toBe(416);
  });

  it('serves nothing else', async () => {
    for (const path of [
      '/numbers.arrow',
      '/data/../numbers.arrow',
      '/../server.js',
      '/%2e%2e/server.js',
      '//',
      '/constructor',
    ]) {
      expect((await ask(url, { path })).status, path).toBe(404);
    }
    expect((await ask(url, { method: 'POST' })).status).toBe(405);
  });

  it('refuses other Host names', async () => {
    const { port } = new URL(url);
    const status = async (host) => (await ask(url, { path: '/data', headers: { ...range, host } })).status;
    expect(await status(`localhost:${port}`)).toBe(206);
    for (const host of [`example.com:${port}`, 'localhost.example.com', '127.0.0.1.example.com']) {
      expect(await status(host), host).toBe(403);
    }
  });

  it('sets a strict policy, and allows no other origin', async () => {
    const { headers } = await ask(url, { headers: { origin: 'https://example.com' } });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self' 'wasm-unsafe-eval';/);
    expect(headers).not.toHaveProperty('access-control-allow-origin');
  });

  it.concurrent.each([
    [['trips.arrows'], /a stream.*longbow convert/],
    [['-'], /a stream.*longbow convert/],
    [['sales'], /4 files.*longbow convert/],
    [['trips.arrow', '-w', 'fair > 1'], /did you mean "fare"/],
  ])('does not start for %j', async (args, message) => {
    expect(await complaint(1, ['view', ...args])).toMatch(message);
  });

  it('says when its port is taken', async () => {
    expect(await complaint(1, ['view', 'trips.arrow', '--port', new URL(url).port])).toContain('--port');
  });
});

describeWith(['chromium'], 'the page of view', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  const eventually = (read) => expect.poll(read, { timeout: 30_000 });

  async function show(...args) {
    const { page, problems } = await visit(browser, await view(...args), { viewport: { width: 1100, height: 500 } });
    const textsOf = (rows) => rows.map((row) => [...row.cells].slice(0, -1).map((cell) => cell.textContent));
    const rows = () => page.$$eval('tbody tr', textsOf);
    const enter = async (label, text) => {
      await page.getByLabel(label, { exact: true }).fill(text);
      await page.keyboard.press('Enter');
    };
    return { page, problems, rows, enter, firstRow: async () => (await rows())[0], text: (id) => page.textContent(id) };
  }

  it('shows a remote file, chooses columns, filters, and counts the bytes', async () => {
    const server = await serveFolder(fixturePath(''));
    const { page, problems, rows, firstRow, enter, text } = await show(
      `${server.url}/trips.arrow?token=hush`,
      '-c',
      'fare,note',
    );
    const trips = expectedTrips('trips.arrow').map((trip, row) => ({ ...trip, row }));
    await eventually(firstRow).toEqual(['0', `${trips[0].fare}`, trips[0].note]);
    await eventually(() => text('#facts')).toMatch(/^9,000 rows · 16 columns · 3 batches/);
    const item = (name) => page.locator('#columns li').filter({ has: page.getByLabel(name, { exact: true }) });
    const barWidth = async (name) => (await item(name).locator('.bar').boundingBox()).width;
    expect(await item('fare').textContent()).toBe('faredouble72.0 kB');
    expect((await barWidth('fare')) / (await barWidth('lon'))).toBeCloseTo(2, 1);

    await page.getByLabel('note', { exact: true }).uncheck();
    await page.getByLabel('payment', { exact: true }).check();
    await enter('Filter', "fare >= 10 and payment = 'card'");
    const matches = trips.filter(({ fare, payment }) => fare >= 10 && payment === 'card');
    const cells = matches.map(({ row, payment, fare }) => [`${row}`, payment, `${fare}`]);
    await eventually(async () => (await rows()).slice(0, 10)).toEqual(cells.slice(0, 10));
    await eventually(() => text('#status')).toContain(`of ${matches.length.toLocaleString('en')} matching rows`);
    await enter('Go to row', '5000');
    await eventually(firstRow).toEqual(cells.find(([row]) => row >= 5000));

    await enter('Filter', 'fair > 1');
    await eventually(() => text('#error')).toContain('did you mean "fare"');
    await enter('Filter', '');
    await eventually(firstRow).toEqual(['0', trips[0].payment, `${trips[0].fare}`]);
    expect(await page.isHidden('#error')).toBe(true);

    const [shown, received] = await page.evaluate(() => [
      document.getElementById('fetched').title,
      performance.getEntriesByName(`${location.href}data`).reduce((sum, entry) => sum + entry.decodedBodySize, 0),
    ]);
    // The count leaves out a reply that was given up as it arrived.
    expect(Number(shown.replace(/\D/g, '')) / received).toBeCloseTo(1, 1);
    expect(server.bytesSent()).toBeLessThan(fixtureBytes('trips.arrow').length / 2);
    expect(`${await page.content()}${(await ask(page.url(), { path: '/settings.json' })).body}`).not.toContain('hush');
    expect(problems).toEqual([]);
    server.close();
  });

  it('reaches every one of more rows than an element can be tall', async () => {
    const count = 8_000_000;
    const file = fileOf({ n: makeVector(new Int32Array(count).map((_, row) => -row)) });
    const { page, problems, rows, firstRow, enter, text } = await show(file);
    const at = (row) => [`${row}`, `${-row}`];
    const scrollTo = (share) =>
      page.$eval('#scroller', (box, to) => box.scrollTo(0, to * (box.scrollHeight - box.clientHeight)), share);
    await eventually(() => text('#status')).toMatch(/of 8,000,000 rows$/);

    await scrollTo(1);
    await eventually(async () => (await rows()).at(-1)).toEqual(at(count - 1));
    const [last, box] = await Promise.all(
      ['tbody tr:last-child', '#scroller'].map((part) => page.locator(part).boundingBox()),
    );
    expect(last.y).toBeGreaterThan(box.y);
    expect(last.y + last.height).toBeLessThanOrEqual(box.y + box.height);
    await scrollTo(0.5);
    await eventually(async () => Math.abs((await firstRow())[1] / count + 0.5)).toBeLessThan(0.001);

    await enter('Go to row', '7654321');
    await eventually(firstRow).toEqual(at(7654321));
    await page.press('#scroller', 'ArrowDown');
    await eventually(firstRow).toEqual(at(7654322));
    await page.hover('#scroller');
    await page.mouse.wheel(0, 3 * last.height);
    await eventually(firstRow).toEqual(at(7654325));
    expect(Number((await page.getAttribute('#fetched', 'title')).replace(/\D/g, ''))).toBeLessThan(200_000);

    await enter('Filter', 'n < 0');
    await eventually(() => text('#status')).toMatch(/so far; scroll on for more$/);
    await scrollTo(1);
    await eventually(() => text('#status')).toMatch(/of 7,999,999 matching rows$/);
    expect(problems).toEqual([]);
  });

  it.each(['trips-lz4.arrow', 'trips-zstd.arrow'])('reads %s, with the filter that it was given', async (name) => {
    const { firstRow } = await show(name, '-c', 'note', '-w', 'id >= 450');
    await eventually(firstRow).toEqual(['450', expectedTrips(name)[450].note]);
  });

  it('keeps names and cells as text', async () => {
    const markup = '<img src=x onerror=alert(1)><b>';
    const { page, problems, rows, text } = await show(
      fileOf({ [markup]: [[markup, null, 'null'], new Utf8()] }, `${markup}.arrow`),
    );
    await eventually(rows).toEqual([
      ['0', markup],
      ['1', 'null'],
      ['2', 'null'],
    ]);
    expect([await text('#name'), await text('#columns .name')]).toEqual([`${markup}.arrow`, markup]);
    expect([
      await page.locator('img').count(),
      await page.locator('b').count(),
      await page.locator('td.null').count(),
    ]).toEqual([1, 0, 1]);
    expect(problems).toEqual([]);
  });

  it('says when the file changes', async () => {
    const file = fileOf({ n: makeVector(new Int32Array(100_000)) });
    const { enter, text } = await show(file);
    await eventually(() => text('#status')).toMatch(/of 100,000 rows$/);
    appendFileSync(file, 'more');
    await enter('Go to row', '50000');
    await eventually(() => text('#error')).toContain('changed');
  });
});
