// The viewer never shows a wrong row or count, whatever becomes of its input.

import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Dictionary, Int8, RecordBatchReader, Utf8, vectorFromArray } from 'apache-arrow';
import { openDataset } from 'longbow';
import { afterAll, expect, it } from 'vitest';
import { fileOf } from '../cli/command.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { startHttpServer } from '../support/http-server.js';
import { describeWith, slowIt } from '../support/needs.js';
import { eventually, numbered, saved, useBrowser, view } from './support.js';

const [BATCHES, ROWS] = [8, 50_000];
const COLUMNS = { n: (row) => -row, digit: (row) => row % 10 };
const BYTES = numbered(COLUMNS, BATCHES, ROWS);
const blockOf = (batch) => RecordBatchReader.from(BYTES).open().footer.getRecordBatch(batch);
const at = (row) => [`${row}`, `${-row}`, `${row % 10}`];

const stores = [];
afterAll(() => Promise.all(stores.map((store) => store.close())));

/** Serves BYTES. While `fault` is set, it takes the reads that start in the second half. */
async function faultyStore(fault = undefined) {
  const intercept = (request, response) => {
    const start = Number(/=(\d+)-/.exec(request.headers.range)?.[1]);
    const isHit = !!store.fault && start >= blockOf(BATCHES / 2).offset;
    if (isHit) store.fault(response);
    return isHit;
  };
  const store = Object.assign(await startHttpServer(BYTES, { intercept }), { fault });
  stores.push(store);
  return Object.assign(store, { args: [`${store.url}/a.arrow`, '--retries', '0'] });
}
const fail = (response) => response.writeHead(500).end();
const hang = () => {};

/** Reloads the page with its intervals left to `runIntervals()`, so that no check for a change comes of time passing. */
async function withoutTimedChecks(page) {
  await page.addInitScript(() => {
    const callbacks = [];
    Object.assign(globalThis, {
      setInterval: (callback) => callbacks.push(callback),
      runIntervals: () => callbacks.map((callback) => callback()),
    });
  });
  await page.reload();
}

it('a check for a change fetches one byte', async () => {
  const store = await faultyStore();
  const dataset = await openDataset(store.args[0]);
  const before = store.bytesSent();
  expect([await dataset.changed(), store.bytesSent() - before]).toEqual([false, 1]);
  await dataset.close();
});

describeWith(['chromium'], 'the viewer', () => {
  const show = useBrowser();

  it.each([
    ['with a restart', true],
    ['without one', false],
  ])('says that the file has changed, and a reload opens the new one: %s', async (_, restarts) => {
    const file = saved(BYTES);
    const { page, url, stop, status, text, rows, firstRow, enter, click } = await show([file]);
    await eventually(status).toMatch(/of 400,000 rows$/);
    await eventually(firstRow).toEqual(at(0));
    if (restarts) await stop();
    writeFileSync(file, numbered({ more: () => 7, ...COLUMNS }, BATCHES, ROWS));
    if (restarts) await view([file, '--port', new URL(url).port]);
    await enter('Go to row', '123456');
    await eventually(() => text('#error')).toContain('The file has changed');
    expect((await rows()).flatMap((row) => row.slice(1)).join('')).toBe('');
    await eventually(() => page.url()).toContain('row=123456');
    await click('Reload');
    await eventually(() => firstRow().catch(() => {})).toEqual(['123456', '7', '-123456', '6']);
    expect(await page.isHidden('#notices')).toBe(true);
  });

  it('goes on after a restart on the same file', async () => {
    const file = saved(BYTES);
    const { page, url, stop, status, text, firstRow, enter } = await show([file]);
    await eventually(status).toMatch(/of 400,000 rows$/);
    await stop();
    await enter('Go to row', '5000');
    await eventually(() => text('#error')).toContain('is longbow view still running?');
    await view([file, '--port', new URL(url).port]);
    await eventually(firstRow).toEqual(at(5000));
    await eventually(() => page.isHidden('#notices')).toBe(true);
  });

  slowIt('asks again for the sizes of the columns, if the server was away', async () => {
    const { page, text } = await show([saved(BYTES)]);
    await page.route('**/ask/storage', (route) => route.fulfill({ body: '' }), { times: 1 });
    await page.reload();
    await eventually(() => text('#error')).toContain('is longbow view still running?');
    await eventually(() => text('#facts')).toContain('8 batches');
    expect(await page.isHidden('#notices')).toBe(true);
  });

  slowIt('notices a change when a filter is answered from the cache', async () => {
    const file = saved(numbered(COLUMNS, 2, 1000));
    const store = await startHttpServer(dirname(file));
    stores.push(store);
    const { page, text, click, enter } = await show([`${store.url}/a.arrow`]);
    await withoutTimedChecks(page);
    await click('Summary of digit');
    await eventually(() => page.locator('#panel dd').count()).toBe(5);
    writeFileSync(file, numbered({ ...COLUMNS, digit: () => 3 }, 3, 1000));
    await enter('Filter', 'digit = 3');
    await eventually(() => text('#error')).toContain('The file has changed');
  });

  slowIt.each([
    ['a filter', ({ enter }) => enter('Filter', 'digit = 3')],
    ['a sort', ({ heading }) => heading('n').click()],
    ['a jump', ({ enter }) => enter('Go to row', '3')],
    ['a while', ({ page }) => page.evaluate(() => globalThis.runIntervals())],
  ])('notices a new file in a folder after %s', async (_, act) => {
    const part = numbered(COLUMNS, 1, 5);
    const folder = writeFiles(scratchFolder(), { '0.arrow': part, '1.arrow': part });
    const reader = await show([folder]);
    await withoutTimedChecks(reader.page);
    await eventually(reader.lastRow).toEqual(['9', '-4', '4']);
    writeFiles(folder, { '2.arrow': part });
    await act(reader);
    await eventually(() => reader.text('#error')).toContain('The files have changed');
  });

  slowIt('tries a sort that failed again unasked', async () => {
    const store = await faultyStore();
    const { page, text, heading, firstRow } = await show(store.args);
    await eventually(() => text('#facts')).toContain('8 batches');
    store.fault = fail;
    await heading('n').click();
    await eventually(() => text('#error')).toContain('500');
    store.fault = undefined;
    await eventually(firstRow).toEqual(at(399_999));
    await eventually(() => page.isHidden('#notices')).toBe(true);
  });

  slowIt('takes Ctrl-End to the last row, once that is known', async () => {
    const store = await faultyStore(hang);
    const { page, status, firstRow, lastRow, click } = await show(store.args);
    await eventually(firstRow).toEqual(at(0));
    await page.getByRole('gridcell').first().click();
    await page.keyboard.press('Control+End');
    await eventually(status).toContain('going to the last row');
    store.fault = undefined;
    await click('Retry');
    await eventually(lastRow).toEqual(at(399_999));
    expect(await page.getAttribute('tr:has([tabindex="0"])', 'aria-rowindex')).toBe('400001');
  });

  it('notices a change of a file that it holds whole', async () => {
    const file = saved(numbered(COLUMNS, 1, 1000));
    const { text, firstRow, enter } = await show([file]);
    await eventually(firstRow).toEqual(at(0));
    writeFileSync(file, numbered({ n: () => 1, digit: () => 1 }, 1, 1000));
    await enter('Go to row', '500');
    await eventually(() => text('#error')).toContain('The file has changed');
  });

  it('marks the count of a search that failed as partial, and goes on with it', async () => {
    const store = await faultyStore();
    const { page, status, text, enter, click, scrollTo, lastRow } = await show(store.args);
    await eventually(() => text('#facts')).toContain('8 batches');
    store.fault = fail;
    await enter('Filter', 'digit = 3');
    await eventually(status).toMatch(/matching rows so far \(a partial count/);
    expect(await text('#error')).toContain('500');
    store.fault = undefined;
    await click('Retry');
    await eventually(status).toMatch(/of 40,000 matching rows$/);
    expect(await page.isHidden('#notices')).toBe(true);
    await scrollTo(1);
    await eventually(lastRow).toEqual(at(399_993));
  });

  it('offers a retry when a request fails while rows are counted', async () => {
    const store = await faultyStore(fail);
    const { status, click, scrollTo, lastRow } = await show(store.args);
    await eventually(status).toMatch(/of 200,000 rows so far \(a partial count/);
    await scrollTo(1);
    await eventually(lastRow).toEqual(at(199_999));
    store.fault = undefined;
    await click('Retry');
    await eventually(status).toMatch(/of 400,000 rows$/);
  });

  it.each(['file', 'stream'])(
    'reaches every row before a last batch whose header is damaged, in a %s',
    async (format) => {
      const bytes = numbered(COLUMNS, BATCHES, ROWS, format);
      const last = blockOf(BATCHES - 1);
      const offset = format === 'file' ? last.offset : bytes.length - 8 - last.metaDataLength - last.bodyLength;
      const { page, status, text, scrollTo, lastRow } = await show([saved(bytes.fill(0x7f, offset + 8, offset + 72))]);
      await eventually(status).toMatch(/of 350,000 rows so far \(a partial count/);
      expect(await text('#error')).toMatch(format === 'file' ? /^batch 7: / : /metadata/);
      expect(await page.isVisible('#retry')).toBe(true);
      await scrollTo(1);
      await eventually(lastRow).toEqual(at(349_999));
    },
  );

  it('shows the cells around one that is damaged', async () => {
    const kinds = vectorFromArray(['a', 'b', 'c', 'b', 'a', 'c', 'c'], new Dictionary(new Utf8(), new Int8()));
    const bytes = readFileSync(fileOf({ kind: kinds, name: [[...'tuvwxyz'], new Utf8()] }));
    bytes[bytes.indexOf(Buffer.from([0, 1, 2, 1, 0, 2, 2])) + 3] = 99;
    const { rows, text } = await show([saved(bytes)]);
    const expected = ['a', 'b', 'c', 'unreadable', 'a', 'c', 'c'].map((kind, row) => [`${row}`, kind, 'tuvwxyz'[row]]);
    await eventually(rows).toEqual(expected);
    expect(await text('#error')).toContain('column "kind"');
  });

  it.each([
    ['hangs', hang, '#waiting', 'Waiting for the store'],
    ['fails', fail, '#error', '500'],
  ])('shows rows as loading while the store %s, says so, and recovers unasked', async (_, fault, notice, words) => {
    const store = await faultyStore();
    const { page, text, firstRow, enter } = await show(store.args);
    await eventually(() => text('#facts')).toContain('8 batches');
    store.fault = fault;
    await enter('Go to row', '275000');
    await eventually(() => text(notice)).toContain(words);
    expect(await firstRow()).toEqual(['275000', '', '']);
    const mark = await page.$eval('td.loading', (cell) => getComputedStyle(cell, '::after').height);
    expect([mark, await page.getAttribute('#table', 'aria-busy')]).toEqual(['10px', 'true']);
    store.fault = undefined;
    await eventually(firstRow).toEqual(at(275_000));
    await eventually(() => page.isHidden('#notices')).toBe(true);
  });

  it('goes to a row that is not yet counted, once it is', async () => {
    const store = await faultyStore(hang);
    const { status, text, firstRow, lastRow, enter, click } = await show(store.args);
    await eventually(firstRow).toEqual(at(0));
    await enter('Go to row', '333,333');
    await eventually(status).toMatch(/so far… · going to row 333,333/);
    expect(await firstRow()).toEqual(at(0));
    store.fault = undefined;
    await click('Retry');
    await eventually(firstRow).toEqual(at(333_333));
    await eventually(status).toMatch(/of 400,000 rows$/);
    await enter('Go to row', '400000');
    await eventually(lastRow).toEqual(at(399_999));
    expect(await text('#announcement')).toBe('There is no row 400,000');
  });
});
