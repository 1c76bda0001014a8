import { batchFromColumns, scan } from 'longbow';
import { describe, expect, it, vi } from 'vitest';
import { compileKernels } from '../../src/kernels/compile.js';
import { kernelsFor } from '../../src/kernels/table.js';
import { range } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { noise } from '../support/tables.js';

vi.mock('../../src/kernels/table.js', { spy: true });

const kernels = await compileKernels();
const cells = (seed, choices) => range(0, 5000).map((row) => choices[noise(seed, row) % choices.length]);

describe('the kernels that group', () => {
  it('number cells by their bytes, and give up where too many differ', () => {
    const texts = ['', 'a', 'a\0', '', 'eight ch', 'eight ch.', 'a', 'eight ch,', 'eight ch.'];
    const offsets = Int32Array.from(range(0, texts.length + 1), (end) => texts.slice(0, end).join('').length);
    const column = { offsets, data: [new TextEncoder().encode(texts.join(''))] };
    expect([...kernels.numberCells(column, 0, texts.length, 6).numbers]).toEqual([0, 1, 2, 0, 3, 4, 1, 5, 4]);
    expect(kernels.numberCells(column, 0, texts.length, 5)).toBeUndefined();
  });

  slowIt('give what their plain twins give', async () => {
    const columns = {
      tiny: cells(1, [-128, 127, 0, null]),
      short: cells(2, [65_535, 65_500]),
      word: cells(3, [2 ** 32 - 1, 2 ** 32 - 3]),
      text: cells(4, ['', 'card', 'more than eight bytes', null]),
      float: cells(5, [0, -0, NaN, 1.5]),
      amount: cells(6, [1e17, -1e17, 0.1, 3, null]),
    };
    const batch = batchFromColumns(columns, { types: { tiny: 'int8', short: 'uint16', word: 'uint32' } });
    const compute = { rows: 'count', total: { sum: 'amount' } };
    for (const by of [['tiny', 'text'], ['short', 'word'], ['float']]) {
      const results = [];
      const spies = ['lookUpCodes', 'addCounts', 'addCompensated'].map((name) => vi.spyOn(kernels, name).mockClear());
      for (const table of [kernels, undefined]) {
        vi.mocked(kernelsFor).mockImplementation(() => table);
        results.push(
          await scan([batch, batch.slice(3)])
            .aggregate({ by, compute })
            .toRows(),
        );
      }
      expect(results[0]).toEqual(results[1]);
      for (const spy of spies) expect(spy.mock.results.some(({ value }) => value)).toBe(true);
    }
  });
});
