// Reading and copying cells, with a keyboard, on a small screen and in a wide table.
import { join } from 'node:path';
import { Binary, Field, Int64, List, Struct, Utf8 } from 'apache-arrow';
import { expect, it } from 'vitest';
import { fileOf } from '../cli/command.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { describeWith } from '../support/needs.js';
import { eventually, numbered, useBrowser } from './support.js';

const nameOf = (column) => `a_long_name_that_all_the_sensor_columns_share_${column}_mean`;
const columns = Array.from({ length: 200 }, (_, column) => [nameOf(column), (row) => 1000 * row + column]);
const wide = join(writeFiles(scratchFolder(), { wide: numbered(Object.fromEntries(columns), 1, 500) }), 'wide');

describeWith(['chromium'], 'the viewer', () => {
  const show = useBrowser();

  it('opens a cell in a panel, and copies it exactly', async () => {
    const texts = ['two\nlines\tand a \\n', `${'long "😀" '.repeat(30_000)}end`];
    const { page, rows, text, click, clipboard } = await show([fileOf({ text: [texts, new Utf8()] })]);
    await eventually(async () => (await rows())[0]).toEqual(['0', 'two\\nlines\\tand a \\n']);
    for (const [row, whole] of texts.entries()) {
      const cell = page.getByRole('gridcell').nth(row);
      await cell.click();
      await page.keyboard.press('Control+c');
      await eventually(clipboard).toBe(whole);
      await page.evaluate(() => navigator.clipboard.writeText('other'));
      await cell.dblclick();
      if (row === 1) await page.getByRole('button', { name: 'Show more' }).click();
      await eventually(() => text('#panel-body')).toBe(whole);
      await click('Copy');
      await eventually(clipboard).toBe(whole);
    }
  });

  it('shows a nested value as a tree, and an image as an image', async () => {
    const { page: blank } = await show(['trips.arrow']);
    const png = await blank.screenshot({ clip: { x: 0, y: 0, width: 30, height: 20 } });
    const members = [new Field('ids', new List(new Field('item', new Int64()))), new Field('bytes', new Binary())];
    const file = fileOf({
      nested: [[{ ids: [2n ** 53n + 1n], bytes: png }], new Struct(members)],
      photo: [[png], new Binary()],
    });
    const { page, text, click, clipboard } = await show([file]);
    const imageWidth = () => page.locator('#panel img').evaluate((image) => image.naturalWidth);
    await page.getByRole('gridcell', { name: 'ids' }).dblclick();
    await eventually(() => text('#panel details')).toBe('ids 1 item09007199254740993');
    await eventually(imageWidth).toBe(30);
    await page.click('#panel summary');
    expect(await page.locator('#panel').getByText('9007199254740993').isVisible()).toBe(false);
    await click('Copy');
    await eventually(clipboard).toBe(`{"ids":[9007199254740993],"bytes":"${png.toString('base64')}"}`);
    await click('Close');
    await page.getByRole('gridcell').nth(1).dblclick();
    await eventually(() => text('#panel-body')).toBe('png, 30 × 20');
  });

  it('keeps names and cells as text', async () => {
    const markup = '<img src=x onerror=alert(1)><b>';
    const file = fileOf({ [markup]: [[markup, null, 'null'], new Utf8()] }, `${markup}.arrow`);
    const { page, rows, text } = await show([file]);
    await eventually(rows).toEqual([
      ['0', markup],
      ['1', 'null'],
      ['2', 'null'],
    ]);
    await page.getByRole('gridcell').first().dblclick();
    await eventually(() => text('#panel-body')).toBe(markup);
    expect([await text('#name'), await text('#columns .name')]).toEqual([`${markup}.arrow`, markup]);
    expect(await Promise.all(['img', 'b', 'td.null'].map((each) => page.locator(each).count()))).toEqual([1, 0, 1]);
  });

  it('is a grid that the keyboard alone can use', async () => {
    const { page, firstRow, rows, text, clipboard } = await show([wide]);
    const focused = () =>
      page.evaluate(() => {
        const { id, role, ariaColIndex, parentElement, textContent, ariaLabel } = document.activeElement;
        if (!ariaColIndex) return id || ariaLabel || textContent;
        return `${role} ${parentElement.ariaRowIndex},${ariaColIndex} ${textContent}`;
      });
    const after = async (keys, expected) => {
      for (const key of keys.split(' ')) await page.keyboard.press(key);
      await eventually(focused).toBe(expected);
    };
    await eventually(async () => (await firstRow())?.[1]).toBe('0');
    await eventually(() => page.getByRole('grid').getAttribute('aria-rowcount')).toBe('501');
    expect(await page.getByRole('grid').getAttribute('aria-colcount')).toBe('201');
    await after('Tab Tab', 'filter');
    await after('Tab Tab Tab', 'gridcell 2,2 0');
    expect(await page.evaluate(() => getComputedStyle(document.activeElement).outline)).toMatch(/solid 2px/);
    await after('ArrowRight ArrowDown', 'gridcell 3,3 1001');
    await page.keyboard.press('Control+c');
    await eventually(clipboard).toBe('1001');
    const inView = (await rows()).length;
    await after('PageDown', `gridcell ${3 + inView},3 ${1000 * (1 + inView) + 1}`);
    await after('Control+End', 'gridcell 501,201 499199');
    await after('Enter', 'panel-body');
    await eventually(() => text('#panel-body')).toBe('499199');
    await after('Escape', 'gridcell 501,201 499199');
    await after('Home', 'rowheader 501,1 499');
    await after('Control+Home ArrowUp ArrowRight Enter', `columnheader 1,2 ${nameOf(0)}int32`);
    await eventually(() => page.locator('[aria-sort=ascending]').count()).toBe(1);
    await page.keyboard.press('Enter');
    await eventually(() => page.locator('[aria-sort=descending]').count()).toBe(1);
    await after('ArrowDown', 'gridcell 2,2 499000');
    await after('Tab', 'column-search');
    await after('Tab Tab Tab ArrowDown ArrowDown', nameOf(2));
    await after('Tab', `Summary of ${nameOf(2)}`);
    expect(await page.locator('#columns [tabindex="0"]').count()).toBe(2);
  });

  it('folds its sidebar at 390 px', async () => {
    const { page, firstRow, headings, click, text } = await show(['trips.arrow'], { width: 390, hasTouch: true });
    const widthOf = async (selector) => (await page.locator(selector).boundingBox()).width;
    await eventually(async () => (await firstRow())?.[1]).toBe('0');
    expect(await page.isHidden('#sidebar')).toBe(true);
    expect(await widthOf('#filter')).toBeGreaterThan(250);
    expect([await widthOf('#scroller'), await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
      390, 390,
    ]);
    await click('Columns');
    await page.getByLabel('id', { exact: true }).uncheck();
    await click('Columns');
    expect([await page.isHidden('#sidebar'), (await headings())[0]]).toEqual([true, 'vendor']);
    await page.getByRole('gridcell').first().tap();
    await eventually(() => text('#panel-title')).toBe('vendor, row 0');
    expect(await widthOf('#panel')).toBe(390);
  });

  it('has all of 200 columns, draws those on screen, and finds them by name', async () => {
    const { page, firstRow, headings, text, click } = await show([wide]);
    await eventually(async () => (await firstRow())?.[1]).toBe('0');
    expect(await text('#chosen')).toBe('200 columns');
    await page.$eval('#scroller', (box) => box.scrollTo({ left: box.scrollWidth }));
    await eventually(async () => [(await headings()).at(-1), (await firstRow()).at(-1)]).toEqual([nameOf(199), '199']);
    expect((await headings()).length).toBeLessThan(10);
    const isCut = (parts) => parts.some((part) => part.scrollWidth > part.clientWidth);
    expect(await page.$$eval('thead [role], #columns .words', isCut)).toBe(false);

    await page.getByLabel('Search columns').fill('SHARE_12 mean');
    expect(await page.locator('#columns li:visible').count()).toBe(11);
    await eventually(headings).toContain(nameOf(12));
    const [box, found] = await Promise.all(
      [page.locator('#scroller'), page.locator('th', { hasText: nameOf(12) })].map((each) => each.boundingBox()),
    );
    expect([found.x >= box.x, found.x + found.width <= box.x + box.width + 1]).toEqual([true, true]);
    await click('None');
    expect(await text('#chosen')).toBe('189 of 200 columns');
  });
});
