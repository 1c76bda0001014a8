import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { printed } from '../cli/command.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { describeWith } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { eventually, numbered, saved, useBrowser } from './support.js';

const trips = expectedTrips('trips.arrow').map((trip, row) => ({ ...trip, row }));
const fetched = async (page) => Number((await page.getAttribute('#fetched', 'title')).replace(/\D/g, ''));

const stores = [];
afterAll(() => Promise.all(stores.map((store) => store.close())));
const serve = async (content) => stores[stores.push(await startHttpServer(content)) - 1];

describeWith(['chromium'], 'the viewer', () => {
  const show = useBrowser();

  it('shows a remote file, chooses columns, filters, and counts the bytes', async () => {
    const store = await serve(fixturePath(''));
    const address = `${store.url}/trips.arrow?token=hush`;
    const { page, url, rows, firstRow, headings, enter, text, status } = await show([address, '-c', 'note,fare']);
    await eventually(firstRow).toEqual(['0', trips[0].note, `${trips[0].fare}`]);
    expect([await headings(), await text('#chosen')]).toEqual([['note', 'fare'], '2 of 16 columns']);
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
    await eventually(status).toBe(
      `Showing ${(await rows()).length} of ${matches.length.toLocaleString('en')} matching rows`,
    );
    await enter('Go to row', '5000');
    const next = cells.find(([row]) => row >= 5000);
    await eventually(firstRow).toEqual(next);

    await enter('Filter', 'fair > 1');
    await eventually(() => text('#error')).toContain('did you mean "fare"');
    expect(await firstRow()).toEqual(next);
    await enter('Filter', '');
    await eventually(firstRow).toEqual(['0', trips[0].payment, `${trips[0].fare}`]);
    await eventually(() => page.isHidden('#error')).toBe(true);

    await eventually(async () => (await fetched(page)) / store.bytesSent()).toBeCloseTo(1, 1);
    expect(store.bytesSent()).toBeLessThan(fixtureBytes('trips.arrow').length / 2);
    const opened = await fetch(`${url}ask/open`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{}',
    });
    expect(`${await page.content()}${await opened.text()}`).not.toContain('hush');
  });

  it('reaches every one of more rows than an element can be tall', async () => {
    const count = 8_000_000;
    const file = saved(numbered({ n: (row) => (row % 2 ? -row : row) }, 1, count));
    const { page, firstRow, lastRow, enter, status, scrollTo } = await show([file]);
    const at = (row) => [`${row}`, `${row % 2 ? -row : row}`];
    await eventually(status).toMatch(/of 8,000,000 rows$/);

    await scrollTo(1);
    await eventually(lastRow).toEqual(at(count - 1));
    const [last, box] = await Promise.all(
      ['tbody tr:last-child', '#scroller'].map((part) => page.locator(part).boundingBox()),
    );
    expect(last.y).toBeGreaterThan(box.y);
    expect(last.y + last.height).toBeLessThanOrEqual(box.y + box.height);
    await scrollTo(0.5);
    await eventually(async () => Math.abs((await firstRow())[0] / count - 0.5)).toBeLessThan(0.001);

    await enter('Go to row', '7654321');
    await eventually(firstRow).toEqual(at(7654321));
    await page.hover('#scroller');
    await page.mouse.wheel(0, 3 * last.height);
    await eventually(firstRow).toEqual(at(7654324));
    expect(await fetched(page)).toBeLessThan(300_000);

    await enter('Filter', 'n < 0');
    await eventually(status).toMatch(/so far; scroll on for more$/);
    await scrollTo(1);
    await eventually(status).toMatch(/of 4,000,000 matching rows$/);
  });

  it('reads a compressed file, with the filter that it was given', async () => {
    const name = 'trips-zstd.arrow';
    const { firstRow } = await show([name, '-c', 'note', '-w', 'id >= 450']);
    await eventually(firstRow).toEqual(['450', expectedTrips(name)[450].note]);
  });

  it('sorts by a click on a heading, and keeps filter, order, columns and position in the address', async () => {
    const { page, rows, firstRow, heading, enter } = await show([
      'trips.arrow',
      '-c',
      'id,fare,payment',
      '-w',
      'id >= 100',
    ]);
    const numbers = async () => (await rows()).slice(0, 10).map(([row]) => Number(row));
    const sorted = (compare) =>
      trips
        .slice(100)
        .sort(compare)
        .map(({ row }) => row);
    const [rising, falling] = [sorted((a, b) => a.fare - b.fare), sorted((a, b) => b.fare - a.fare)];
    await heading('fare').click();
    await eventually(numbers).toEqual(rising.slice(0, 10));
    await heading('fare').click();
    await eventually(numbers).toEqual(falling.slice(0, 10));
    expect(await heading('fare').getAttribute('aria-sort')).toBe('descending');

    await page.getByLabel('id', { exact: true }).uncheck();
    const { row, fare, payment } = trips[falling[5000]];
    await enter('Go to row', `${row}`);
    await eventually(numbers).toEqual(falling.slice(5000, 5010));
    await eventually(() => new URL(page.url()).hash).toBe(
      `#where=id+%3E%3D+100&order=-fare&column=fare&column=payment&row=${row}`,
    );
    await page.reload();
    await eventually(firstRow).toEqual([`${row}`, `${fare}`, payment]);
    await page.goBack();
    await eventually(numbers).toEqual(rising.slice(0, 10));

    await heading('id').click({ modifiers: ['Shift'] });
    await eventually(() => heading('id').getAttribute('aria-sort')).toBe('ascending');
    await heading('id').click({ modifiers: ['Shift'] });
    await eventually(numbers).toEqual(sorted((a, b) => a.fare - b.fare || b.row - a.row).slice(0, 10));
  });

  it("sums up a column, over the filter's rows", async () => {
    const { page, status, click } = await show(['trips.arrow', '-w', "payment = 'card'"]);
    const fares = trips.filter(({ payment }) => payment === 'card').map(({ fare }) => fare);
    await eventually(status).toContain('matching rows');
    await click('Summary of fare');
    const facts = () => page.locator('#panel dd').allTextContents();
    await eventually(facts).toHaveLength(5);
    const [count, nulls, min, max, mean] = (await facts()).map((text) => Number(text.replace(',', '')));
    expect([count, nulls, min, max]).toEqual([fares.length, 0, Math.min(...fares), Math.max(...fares)]);
    expect(mean).toBeCloseTo(fares.reduce((a, b) => a + b) / fares.length, 8);
  });

  it('shows a folder as one table, and says when it gains a file', async () => {
    const part = (first) => numbered({ n: (row) => first + row }, 1, 2);
    const folder = join(
      writeFiles(scratchFolder(), { 'lake/k=a/0.arrow': part(10), 'lake/k=b/0.arrow': part(20) }),
      'lake',
    );
    const { page, rows, text, enter, click } = await show([folder]);
    const all = [
      ['0', '10', 'a'],
      ['1', '11', 'a'],
      ['2', '20', 'b'],
      ['3', '21', 'b'],
    ];
    await eventually(rows).toEqual(all);
    await eventually(() => text('.title')).toMatch(/lake\s+4 rows · 2 columns · 2 files/);
    await enter('Filter', "k = 'b'");
    await eventually(rows).toEqual(all.slice(2));
    writeFiles(folder, { 'k=b/1.arrow': part(30) });
    await page.evaluate(() => dispatchEvent(new Event('focus')));
    await eventually(() => text('#error')).toContain('The files have changed');
    await click('Reload');
    await eventually(() => rows().catch(() => {})).toEqual([...all.slice(2), ['4', '30', 'b'], ['5', '31', 'b']]);
  });

  it('counts an indexed folder without opening its files', async () => {
    const parts = Array.from({ length: 100 }, (_, i) => [
      `${1000 + i}.arrow`,
      numbered({ n: (row) => 100 * i + row }, 1, 100),
    ]);
    const folder = writeFiles(scratchFolder(), Object.fromEntries(parts));
    await printed(['index', folder]);
    const { status, firstRow, enter, text } = await show([folder]);
    await eventually(status).toMatch(/of 10,000 rows$/);
    await enter('Go to row', '7654');
    await eventually(firstRow).toEqual(['7654', '7654']);
    expect(Number(/(\d+) requests/.exec(await text('#fetched-detail'))[1])).toBeLessThan(25);
  });

  it('fetches little of a stream', async () => {
    const bytes = numbered({ n: (row) => -row }, 8, 1_000_000, 'stream');
    const store = await serve(bytes);
    const { status, firstRow, enter, text } = await show([`${store.url}/a.arrows`]);
    await eventually(status).toMatch(/of 8,000,000 rows$/);
    await enter('Go to row', '7654321');
    await eventually(firstRow).toEqual(['7654321', '-7654321']);
    await eventually(() => text('#facts')).toContain('8 batches');
    expect(store.bytesSent()).toBeLessThan(bytes.length / 10);
  });

  it('shows a pipe', async () => {
    const input = numbered({ a: () => 0, n: (row) => -row }, 3, 100, 'stream');
    const { text, lastRow, status, scrollTo } = await show(['-', '-c', '1'], { input });
    await eventually(status).toMatch(/of 300 rows$/);
    await scrollTo(1);
    await eventually(lastRow).toEqual(['299', '-299']);
    expect(await text('#name')).toBe('standard input');
  });
});

describeWith(['chromium', 'python'], 'the viewer', () => {
  const show = useBrowser();

  it('shows what values mean, and what is stored for them', async () => {
    const file = join(scratchFolder(), 'years.feather');
    const writer = `import pandas as pd, numpy as np
columns = {'month': pd.period_range('2024-01', periods=2, freq='M'), 'price': np.float32([19.99, 0.1])}
result = pd.DataFrame(columns, index=pd.RangeIndex(2020, 2022, name='year')).to_feather(cases)`;
    askPython(writer, file);
    const { page, rows, heading, text, click } = await show([file]);
    await eventually(rows).toEqual([
      ['0', '2020', '2024-01', '19.99'],
      ['1', '2021', '2024-02', '0.1'],
    ]);
    expect(await heading('month').textContent()).toBe('monthpandas.period');
    await page.getByRole('gridcell', { name: '2024-01' }).dblclick();
    await eventually(() => text('#panel-body')).toBe('Stored as 6482024-01');
    await click('Summary of month');
    await eventually(() => page.locator('#panel dd').allTextContents()).toEqual(['2', '0', '2024-01', '2024-02']);
  });
});
