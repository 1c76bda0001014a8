// What the page says of filters and orders, and what it copies.
import { Field, Int32, List, Utf8 } from 'apache-arrow';
import { expect, it } from 'vitest';
import { fileOf } from '../cli/command.js';
import { craftFile, ints } from '../support/craft.mjs';
import { describeWith } from '../support/needs.js';
import { eventually, numbered, saved, useBrowser } from './support.js';

const NUMBERS = numbered({ n: (row) => -row, digit: (row) => row % 10 }, 1, 1000);

describeWith(['chromium'], 'the viewer', () => {
  const show = useBrowser();

  it('says so for as long as the box holds a filter that is not applied, and names an order that is hidden', async () => {
    const { page, enter, text, heading, firstRow, status } = await show([saved(NUMBERS)]);
    await eventually(firstRow).toEqual(['0', '0', '0']);
    await page.fill('#filter', 'digit = 3');
    await eventually(() => text('#unapplied')).toBe('Not applied');
    await enter('Filter', 'digt = 3');
    await eventually(() => text('#error')).toContain('did you mean "digit"');
    await heading('n').click();
    await eventually(firstRow).toEqual(['999', '-999', '9']);
    expect([await page.inputValue('#filter'), await text('#unapplied')]).toEqual(['digt = 3', 'Not applied']);
    expect(await text('#error')).toContain('did you mean "digit"');

    await enter('Filter', 'digit = 3');
    await eventually(firstRow).toEqual(['993', '-993', '3']);
    await eventually(async () => [await text('#unapplied'), await page.isHidden('#error')]).toEqual(['', true]);
    await page.getByLabel('n', { exact: true }).uncheck();
    await eventually(status).toMatch(/100 matching rows · sorted by n \(rising\)$/);
  });

  it('loses only the filter of an address whose filter is refused', async () => {
    const { page, url, text, firstRow, rows } = await show([saved(NUMBERS)]);
    await page.goto(`${url}?anew#where=digt%3D3&order=n&row=500`);
    await eventually(firstRow).toEqual(['500', '-500', '0']);
    expect((await rows())[1][0]).toBe('499');
    expect(await text('#error')).toContain('did you mean "digit"');
  });

  it.each([
    [
      'a list',
      () => fileOf({ a: [[[1], [2]], new List(new Field('item', new Int32()))] }),
      'its cells hold other values and have no order',
    ],
    [
      'a shared name',
      () => saved(craftFile([ints([2], { name: 'a' }), ints([1], { name: 'a' })])),
      '2 columns have that name',
    ],
  ])('says in its own words why it cannot sort by %s', async (_, file, reason) => {
    const { heading, text } = await show([file()]);
    await heading('a').last().click();
    await eventually(() => text('#error')).toBe(`The rows cannot be sorted by "a", since ${reason}.`);
  });

  it('copies a cell exactly, from the table and from the panel', async () => {
    const texts = ['\ufeffmarked', 'two\nlines'];
    const { page, text, clipboard } = await show([fileOf({ s: [texts, new Utf8()] })]);
    await page.getByRole('gridcell', { name: 'marked' }).click();
    await page.keyboard.press('Control+c');
    await eventually(clipboard).toBe(texts[0]);
    await page.getByRole('gridcell', { name: 'lines' }).dblclick();
    await eventually(() => text('#panel-body')).toBe(texts[1]);
    await page.keyboard.press('Control+c');
    await eventually(clipboard).toBe(texts[1]);
  });

  it('has a summary follow the filter, and shortens long text in it', async () => {
    const { page, enter, click } = await show([fileOf({ s: [['a'.repeat(5000), 'b', 'c'], new Utf8()] })]);
    const facts = () => page.locator('#panel dd').allTextContents();
    await click('Summary of s');
    await eventually(facts).toEqual(['3', '0', `${'a'.repeat(120)}…`, 'c']);
    await enter('Filter', "s >= 'b'");
    await eventually(facts).toEqual(['2', '0', 'b', 'c']);
    expect(await page.evaluate(() => document.activeElement.id)).toBe('filter');
  });
});
