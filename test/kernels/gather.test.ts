import { scan } from 'longbow';
import { describe, expect, it, vi } from 'vitest';
import { getBit } from '../../src/columns/bitmap.js';
import { compileKernels } from '../../src/kernels/compile.js';
import { kernelsFor } from '../../src/kernels/table.js';
import { range } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { encode, mixedTable, noise } from '../support/tables.js';

vi.mock('../../src/kernels/table.js', { spy: true });

const kernels = await compileKernels();
const bytes = Uint8Array.from({ length: 4000 }, (_, at) => noise(1, at)).subarray(1);
const randomRows = (length, count) => Int32Array.from({ length }, (_, at) => noise(count, at) % count);

describe('the kernels that gather', () => {
  it('list the rows of spans', () => {
    const spans = range(0, 20).flatMap((size) => [100 * size, 101 * size]);
    const rows = range(0, 20).flatMap((size) => range(100 * size, 101 * size));
    expect([...kernels.listRows(Int32Array.from(spans), rows.length)]).toEqual(rows);
  });

  it.each(range(1, 17))('copy values of %i bytes from several parts', (width) => {
    const rows = randomRows(301, 200);
    const parts = [bytes.subarray(0, 70 * width), bytes.subarray(70 * width, 200 * width)];
    const expected = [...rows].flatMap((row) => [...bytes.subarray(row * width, (row + 1) * width)]);
    expect([...kernels.gatherValues(parts, width, rows)]).toEqual(expected);
  });

  it.each([1, 31, 32, 33, 301])('copy %i bits, and leave the rest of the last byte clear', (length) => {
    const rows = randomRows(length, 5000);
    const bits = new Uint8Array(Math.ceil(length / 8));
    expect(kernels.gatherBits(bytes, 3, rows, bits)).toBe(true);
    const expected = range(0, 8 * bits.length).map((at) => at < length && getBit(bytes, 3 + rows[at]));
    expect(expected.map((_, at) => getBit(bits, at))).toEqual(expected);
  });

  it('copy cells, unless repeats make them too many bytes', () => {
    const offsets = Int32Array.from({ length: 80 }, (_, row) => 5 + (row * (row - 1)) / 2);
    const rows = randomRows(60, 79);
    const copy = kernels.gatherCells({ offsets, data: [bytes] }, rows);
    const cellOf = ({ offsets, data }, row) => data[0].subarray(offsets[row], offsets[row + 1]);
    expect(range(0, 60).map((row) => cellOf(copy, row))).toEqual(
      [...rows].map((row) => cellOf({ offsets, data: [bytes] }, row)),
    );
    expect(kernels.gatherCells({ offsets, data: [bytes] }, new Int32Array(100).fill(78))).toBeUndefined();
  });

  it('stay within a column where validation is off and a row is not there', () => {
    expect([...kernels.gatherValues([Uint8Array.of(7, 8)], 1, Int32Array.of(1, 2, -1, 2 ** 30))]).toEqual([8, 7, 7, 7]);
  });
});

describe('the kernels that gather and their plain twins', () => {
  const table = mixedTable(30_000);
  const file = encode(table, { batchRows: 10_001 });
  const text = (rows) =>
    rows.map((row) => JSON.stringify(row, (_, cell) => (typeof cell === 'bigint' ? `${cell}` : cell)));
  const all = text(table.rowsAt());

  /** Scans once with the kernels, of which all that gather must be used, and once without any. */
  async function expectRows(options, wanted) {
    const spies = Object.fromEntries(Object.entries(kernels).map(([name, kernel]) => [name, vi.fn(kernel)]));
    for (const offered of [spies, undefined]) {
      kernelsFor.mockReturnValue(offered);
      const rows = text(await scan(file, options).toRows());
      expect(rows).toHaveLength(wanted.length);
      expect(rows.findIndex((row, at) => row !== all[wanted[at]])).toBe(-1);
    }
    for (const name of ['gatherValues', 'gatherBits', 'gatherCells']) expect(spies[name]).toHaveReturned();
  }

  slowIt('give the same rows for a filter that half of them pass', async () => {
    const ids = range(0, table.numRows).filter((row) => noise(2, row) % 2);
    await expectRows({ where: { id: { $in: ids } } }, ids);
  });

  slowIt('give the same rows for a long take, in which one row comes very often', async () => {
    const take = randomRows(36_000, table.numRows).fill(3, 100, 200);
    await expectRows({ take }, take);
  });
});
