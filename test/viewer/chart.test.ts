// The picture in a column's summary.
import { batchFromColumns, openDataset, parseFilter, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { ANSWERS } from '../../src/cli/viewer/answers.js';
import { Meter } from '../../src/cli/viewer/meter.js';
import { describeInput } from '../../src/cli/viewer/opened.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith } from '../support/needs.js';
import { eventually, numbered, saved, useBrowser } from './support.js';

const fileOf = async (columns, types = {}) =>
  saved(await toIPC(batchFromColumns(columns, { types }), { format: 'file' }));

/** The chart of each column. It checks that every bar's filter matches just as many rows as the bar says. */
async function chartsOf(file, where = '') {
  const dataset = await openDataset(file);
  const opened = await describeInput(dataset, new Meter(), { where, order: [], columns: undefined, name: undefined });
  const charts = [];
  for (const [column, { name }] of dataset.schema.fields.entries()) {
    for await (const { chart } of ANSWERS.summary(opened, { where, column }, new AbortController().signal)) {
      if (chart) charts.push(chart);
      for (const bar of chart?.bars.filter(({ where }) => where) ?? []) {
        const matches = await dataset.scan({ where: parseFilter(bar.where), columns: [] }).countRows();
        expect(matches, `${name}: ${bar.where}`).toBe(bar.count);
      }
    }
  }
  await dataset.close();
  return charts;
}

const barsOf = ({ bars }) =>
  bars.map(({ label, count, slot }) => (slot === undefined ? [label, count] : [label, count, slot]));

describe('a chart', () => {
  it.each([
    [
      'int32',
      [3, 1, 1, null],
      [
        ['1', 2, 0],
        ['3', 1, 2],
      ],
    ],
    [
      'int64',
      [-1n, 0n, 4n, 99n],
      [
        ['-5 to -1', 1, 0],
        ['0 to 4', 2, 1],
        ['95 to 99', 1, 20],
      ],
    ],
    [
      'float32',
      [-Infinity, 0.3, 7, NaN],
      [
        ['-Infinity', 1, 0],
        ['0.25 to under 0.5', 1, 2],
        ['7 to under 7.25', 1, 29],
        ['NaN', 1, 31],
      ],
    ],
    [
      'int64',
      [2n ** 60n, 2n ** 60n + 1n, 2n ** 60n + 1n],
      [
        ['1152921504606846977', 2],
        ['1152921504606846976', 1],
      ],
    ],
    [
      'date32',
      ['2020-01-31', '2020-01-01', '2022-03-01'],
      [
        ['2020-01', 2, 0],
        ['2022-03', 1, 26],
      ],
    ],
    [
      'date32',
      ['1000-01-01', '1001-01-01', '2000-06-01'],
      [
        ['1000', 2, 0],
        ['2000', 1, 58],
      ],
    ],
    [
      'timestamp[ms, tz=Europe/Paris]',
      ['2024-03-25T00:00Z', '2024-03-31T21:59Z', '2024-03-31T22:00Z'],
      [
        ['2024-03-25', 1, 0],
        ['2024-03-31', 1, 6],
        ['2024-04-01', 1, 7],
      ],
    ],
    [
      'time64[us]',
      ['01:30', '23:00'],
      [
        ['01:00:00', 1, 0],
        ['23:00:00', 1, 22],
      ],
    ],
    [
      'string',
      ["it's", 'a\nb', null, "it's"],
      [
        ["it's", 2],
        ['a\nb', 1],
        [null, 1],
      ],
    ],
    [
      'timestamp[ns]',
      ['1677-09-22T00:00', '2024-01-01T00:00'],
      [
        ['1677-09-22T00:00:00.000000000', 1],
        ['2024-01-01T00:00:00.000000000', 1],
      ],
    ],
    ['binary', [Uint8Array.of(255)], [['/w==', 1]]],
    [
      'bool',
      [true, false, true],
      [
        ['true', 2],
        ['false', 1],
      ],
    ],
  ])('of %s has bars that filters match: %#', async (type, values, expected) => {
    const name = 'a "b" or c';
    const [chart] = await chartsOf(await fileOf({ [name]: values }, { [name]: type }));
    expect(barsOf(chart)).toEqual(expected);
    expect(chart.bars.filter(({ where }) => !where)).toEqual([]);
  });

  it.each(['n = 1 or n = 2', '{"n": {"$lt": 3}}'])('narrows the filter %s', async (where) => {
    const [, chart] = await chartsOf(await fileOf({ n: [1, 2, 3], s: ['x', 'y\n', 'y\n'] }), where);
    expect(chart.bars.map(({ count, where }) => [count, !!where])).toEqual([
      [1, true],
      [1, true],
    ]);
  });

  it('is drawn for every column of trips.arrow', async () => {
    expect(await chartsOf(fixturePath('trips.arrow'), 'id < 300')).toHaveLength(16);
  });
});

describeWith(['chromium'], 'the viewer', () => {
  const show = useBrowser();

  it('has a histogram that the keyboard reads, and whose bars narrow the filter', async () => {
    const file = saved(numbered({ n: (row) => row, digit: (row) => row % 10 }, 1, 1000));
    const { page, click, status, text } = await show([file, '-w', 'digit < 5']);
    await click('Summary of n');
    const bars = page.getByRole('toolbar', { name: 'Rows in steps of 50' }).getByRole('button');
    await eventually(() => bars.count()).toBe(20);
    for (const key of ['Tab', 'ArrowRight', 'ArrowRight']) await page.keyboard.press(key);
    expect(await page.getAttribute(':focus', 'aria-label')).toBe('100 to 149: 25 rows (5.0%)');
    expect(await text('.readout')).toBe('100 to 149: 25 rows (5.0%)');
    await page.keyboard.press('Enter');
    await eventually(status).toMatch(/ 25 matching rows$/);
    expect(await page.inputValue('#filter')).toBe('digit < 5 and n >= 100 and n < 150');
    await eventually(() => text('figcaption')).toBe('Rows in steps of 2');
    expect(await page.evaluate(() => document.activeElement.id)).toBe('panel-body');
  });

  it('shows the commonest values as text, and a click filters on one', async () => {
    const markup = "<img src=x>' or '1";
    const { page, click, rows } = await show([await fileOf({ s: ['a', markup, markup] })]);
    await click('Summary of s');
    await eventually(() => page.locator('.commonest .label').allTextContents()).toEqual([markup, 'a']);
    await click(`${markup}: 2 rows (66.7%)`);
    await eventually(rows).toEqual([
      ['1', markup],
      ['2', markup],
    ]);
    expect(await page.locator('#panel img').count()).toBe(0);
  });
});
