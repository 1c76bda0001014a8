// Starts the command's viewer, and looks at its page in Chromium as a reader would.
import { once } from 'node:events';
import { join } from 'node:path';
import { makeVector, RecordBatchFileWriter, RecordBatchStreamWriter, Table } from 'apache-arrow';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launch } from '../cli/command.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { launchBrowser, visit } from '../support/browser.js';
import { afterEachFile } from '../support/cleanups.js';

const viewers = [];
function stopViewers() {
  for (const child of viewers.splice(0)) child.kill();
}
afterEachFile(stopViewers);

/** Gives its address, and the way to stop it. `input` goes to its stdin. */
export async function view(args, input = undefined) {
  const { child, done } = launch(['view', ...args], { timeout: 0 });
  viewers.push(child);
  child.stdin.end(input);
  const [line] = await Promise.race([once(child.stdout, 'data'), done.then(({ stderr }) => [stderr])]);
  expect(String(line)).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
  return { url: String(line).trim(), stop: () => child.kill() && done };
}

export const saved = (bytes) => join(writeFiles(scratchFolder(), { 'a.arrow': bytes }), 'a.arrow');

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 25 });

/** IPC with `count` batches of `rows` rows. Each column is a function from a row's number to an int32. */
export function numbered(columns, count, rows, format = 'file') {
  const batches = Array.from({ length: count }, (_, batch) => {
    const vectorOf = (value) => makeVector(new Int32Array(rows).map((_, row) => value(batch * rows + row)));
    return new Table(Object.fromEntries(Object.entries(columns).map(([name, value]) => [name, vectorOf(value)])))
      .batches[0];
  });
  const Writer = format === 'file' ? RecordBatchFileWriter : RecordBatchStreamWriter;
  return Writer.writeAll(new Table(batches)).toUint8Array(true);
}

/** Starts a browser for the suite. Gives the way to show what `view` makes of some arguments. */
export function useBrowser() {
  let browser;
  const seen = [];
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    stopViewers();
    expect(seen.splice(0).flat()).toEqual([]);
  });
  afterAll(() => browser?.close());
  return async (args, { input = undefined, width = 1100, ...options } = {}) => {
    const { url, stop } = await view(args, input);
    const permissions = ['clipboard-read', 'clipboard-write'];
    const { page, problems } = await visit(browser, url, { viewport: { width, height: 560 }, permissions, ...options });
    seen.push(problems);
    return { url, stop, ...readerOf(page) };
  };
}

function readerOf(page) {
  const textsOf = (rows) => rows.map((row) => [...row.querySelectorAll('[role]')].map((cell) => cell.textContent));
  const rows = () => page.$$eval('tbody tr', textsOf);
  return {
    page,
    rows,
    firstRow: async () => (await rows())[0],
    lastRow: async () => (await rows()).at(-1),
    headings: () => page.locator('thead .name').allTextContents(),
    heading: (name) => page.getByRole('columnheader').filter({ has: page.getByText(name, { exact: true }) }),
    text: (selector) => page.textContent(selector),
    status: () => page.textContent('#status'),
    click: (name) => page.getByRole('button', { name, exact: true }).click(),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),
    scrollTo: (share) => page.$eval('#scroller', (box, to) => box.scrollTo({ top: to * box.scrollHeight }), share),
    async enter(label, text) {
      await page.getByLabel(label, { exact: true }).fill(text);
      await page.keyboard.press('Enter');
    },
  };
}
