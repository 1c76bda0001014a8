import { join } from 'node:path';
import fc from 'fast-check';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { fixtureBytes } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, scratchFolder } from '../support/inputs.js';
import { MiB, memoryOf } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { encode, encodeFiles, float64, int32, noise, tableOf, utf8, writeFolder } from '../support/tables.js';

const ROWS = 60_000;
const table = tableOf(ROWS, {
  id: int32((row) => row),
  few: int32((row) => (row % 11 === 0 ? null : noise(1, row) % 5)),
  many: float64((row) => (noise(2, row) % 40_000) / 8 - 1000),
  text: utf8((row) => `a long start that all share ${noise(3, row) % 30_000}`),
});
const bytes = encode(table, { batchRows: 7000 });
const stream = encode(table, { batchRows: 900, format: 'stream' });
const folder = scratchFolder();

const down = (column) => ({ column, descending: true });
const idsOf = async (input, options) => [...(await scan(input, { ...options, columns: ['id'] }).toColumns()).id];

function sorted(orders) {
  const keys = orders.map((order) => {
    const { cell } = table.columns[order.column ?? order];
    return { cells: range(0, ROWS).map(cell), sign: order.descending ? -1 : 1 };
  });
  return range(0, ROWS).sort((a, b) => {
    for (const { cells, sign } of keys) {
      if (cells[a] === cells[b]) continue;
      return cells[a] === null ? 1 : cells[b] === null ? -1 : cells[a] < cells[b] ? -sign : sign;
    }
    return 0;
  });
}

describe('orderBy', () => {
  slowIt.each(thinned([[['many']], [[down('id')]], [[down('few')]], [['few', down('text')]]], 3))(
    'sorts many rows by %j, whole and in windows',
    async (orderBy) => {
      const expected = sorted(orderBy);
      for (const window of [{}, { limit: 1 }, { offset: 20_000, limit: 700 }, { offset: ROWS - 5 }]) {
        const { offset = 0, limit = ROWS } = window;
        for (const input of [bytes, chunked(stream, 2 ** 16)]) {
          const ids = await idsOf(input, { orderBy, ...window });
          expect(ids.join(), JSON.stringify(window)).toBe(expected.slice(offset, offset + limit).join());
        }
      }
    },
  );

  slowIt('puts each row of every type where a filter on its cell says that it belongs', async () => {
    const file = fixtureBytes('every-type.arrow');
    let ordered = 0;
    for (const { name } of (await scan(file).schema()).fields) {
      const sorting = scan(file, { columns: [name], orderBy: name });
      const refusal = await sorting.schema().catch((error) => error);
      if (/has no order/.test(refusal.message)) continue;
      ordered++;
      const all = (await sorting.toRows()).map((row) => row[name]);
      const cells = all.filter((cell) => cell !== null);
      expect(all.slice(0, cells.length), name).toEqual(cells);
      for (const [position, cell] of thinned([...cells.entries()], 5, ordered)) {
        const count = (operator) => scan(file, { where: { [name]: { [operator]: cell } } }).countRows();
        expect(await count('$lt'), name).toBeLessThanOrEqual(position);
        expect(await count('$lte'), name).toBeGreaterThan(position);
      }
      const [{ min, max }] = await scan(file, { columns: [name] }).describe();
      expect([min, max], name).toEqual([cells[0] ?? null, cells.at(-1) ?? null]);
    }
    expect(ordered).toBeGreaterThan(35);
  });

  it('fetches the other columns only for the winners', async () => {
    const source = recordingSource(bytes);
    const rows = await scan(source, { orderBy: down('many'), limit: 3 }).toRows();
    expect(rows).toEqual(table.rowsAt(sorted([down('many')]).slice(0, 3)));
    expect(source.log.bytes).toBeLessThan(8 * ROWS + bytes.length / 8);
  });

  it('does not sort to count or to describe', async () => {
    const options = { orderBy: 'text', limits: { sortBytes: 0 } };
    expect(await scan(bytes, { ...options, offset: 10, limit: ROWS }).countRows()).toBe(ROWS - 10);
    expect(await scan(bytes, { ...options, columns: ['id'] }).describe()).toEqual([
      { name: 'id', rows: ROWS, nulls: 0, min: 0, max: ROWS - 1, mean: (ROWS - 1) / 2 },
    ]);
  });

  it('does not open the files that a filter on their folders skips', async () => {
    const files = encodeFiles(table, { files: 3, nameOf: (part) => `part=${part}/rows.arrow` });
    const lake = writeFolder(join(folder, 'lake'), { ...files, 'part=1/rows.arrow': Buffer.from('not Arrow') });
    expect(await idsOf(lake, { where: { part: 2 }, orderBy: down('id'), limit: 2 })).toEqual([ROWS - 1, ROWS - 2]);
    expect(await idsOf(lake, { where: { part: 2 }, sample: { rows: 5 } })).toHaveLength(5);
  });

  slowIt('opens again only the files that hold a winner', async () => {
    const many = tableOf(2000, table.columns);
    const lake = writeFolder(join(folder, 'many'), encodeFiles(many, { files: 100 }));
    const [once, sorting] = [
      scan(lake, { columns: ['id'] }),
      scan(lake, { orderBy: down('id'), limit: 25, rowIndex: 'n' }),
    ];
    await collect(once);
    const last = range(1975, 2000).reverse();
    expect(await sorting.toRows()).toEqual(many.rowsAt(last).map((row) => ({ ...row, n: row.id })));
    expect(sorting.stats.requests).toBeLessThan(once.stats.requests + 10);
  });

  slowIt.each(thinned(['file', 'stream'], 2))('with a limit takes flat memory for a %s', async (format) => {
    const large = encode(table, { format, batchRows: 10_000, times: sized(15, 30) });
    expect(large.length).toBeGreaterThan(sized(40, 80) * MiB);
    const path = join(writeFolder(folder, { [format]: large }), format);
    const { rows, live } = await memoryOf(path, { orderBy: down('text'), limit: 10, readAhead: 4 * MiB }, 'keep');
    expect(rows).toBe(10);
    expect(live).toBeLessThan(24 * MiB);
  });

  slowIt('holds no more than limits.sortBytes, which a short limit is far from', async () => {
    const limits = { sortBytes: MiB };
    for (const input of [() => bytes, () => chunked(stream, 2 ** 16)]) {
      for (const options of [{ orderBy: 'id' }, { orderBy: 'id', limit: 25_000 }, { sample: { rows: 25_000 } }]) {
        await expectError(collect(scan(input(), { ...options, limits })), 'LIMIT_EXCEEDED', /raise limits.sortBytes/);
      }
      expect(await scan(input(), { orderBy: down('id'), limit: 100, limits }).toRows()).toHaveLength(100);
    }
  });

  it('reports progress before the first row, and stops when it is aborted', async () => {
    for (const limit of [5, undefined]) {
      const reports = [];
      await collect(scan(bytes, { orderBy: 'many', limit, onProgress: (report) => reports.push(report) }));
      const fractions = reports.map(({ fraction }) => fraction);
      expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
      expect(reports.filter(({ rows, fraction }) => rows === 0 && fraction > 0).length).toBeGreaterThan(0);
      expect(fractions.at(-1)).toBe(1);
      const stop = new AbortController();
      const stopped = scan(bytes, {
        orderBy: 'many',
        limit,
        signal: stop.signal,
        onProgress: () => stop.abort('enough'),
      });
      await expect(stopped.toRows()).rejects.toBe('enough');
    }
  });

  it('keeps to batchSize, and yields no row of input that is cut off', async () => {
    const batches = await collect(scan(bytes, { orderBy: 'many', limit: 250, batchSize: 100 }));
    expect(batches.map(({ numRows }) => numRows)).toEqual([100, 100, 50]);
    const cut = scan(chunked(stream.subarray(0, stream.length >> 1), 2 ** 16), { orderBy: 'many', limit: 1 });
    await expectError(cut.toRows(), 'TRUNCATED');
    expect(cut.stats.rows).toBe(0);
  });
});

describe('sample', () => {
  const small = tableOf(900, table.columns);
  const lake = writeFolder(join(folder, 'parts'), encodeFiles(small, { files: 7, batchRows: 50 }));
  const inputs = [
    encode(small),
    encode(small, { batchRows: 64, compression: 'zstd' }),
    encode(small, { batchRows: 13, format: 'stream' }),
  ];

  it('depends only on the seed and on how many rows match', async () => {
    const selections = fc.constantFrom({}, { range: { start: 200, end: 777 } }, { where: { few: { $gt: 1 } } });
    const check = async (rows, seed, selection) => {
      const options = { ...selection, sample: { rows, seed } };
      const matching = await idsOf(inputs[0], selection);
      const positions = await idsOf(encode(small, { end: matching.length }), { sample: { rows, seed } });
      expect(new Set(positions).size).toBe(Math.min(rows, matching.length));
      const expected = positions.map((position) => matching[position]);
      for (const input of [...inputs, lake, chunked(inputs[2], 5000)]) {
        expect(await scan(input, options).toRows()).toEqual(small.rowsAt(expected));
      }
      expect(await idsOf(lake, { ...options, offset: 2, limit: 5 })).toEqual(expected.slice(2, 7));
      expect(await scan(lake, { ...options, offset: 2 }).countRows()).toBe(expected.slice(2).length);
    };
    const sizes = fc.oneof(fc.nat(12), fc.nat(1000), fc.constant(Infinity));
    await fc.assert(fc.asyncProperty(sizes, fc.maxSafeInteger(), selections, check), {
      seed: 15,
      numRuns: sized(4, 12),
    });
  });

  slowIt.each([
    [3, 12],
    [6, 4],
  ])('of %i rows from %i puts each row in each place equally often', async (rows, count) => {
    const input = encode(small, { end: count });
    const [draws, places] = [sized(200, 600), Math.min(rows, count)];
    const seen = range(0, places * count).fill(0);
    for (let seed = 0; seed < draws; seed++) {
      for (const [place, id] of (await idsOf(input, { sample: { rows, seed } })).entries()) seen[place * count + id]++;
    }
    const chiSquare = seen.reduce((sum, times) => sum + (times - draws / count) ** 2 / (draws / count), 0);
    // Four standard deviations above its mean.
    const freedom = places * (count - 1);
    expect(chiSquare).toBeLessThan(freedom + 4 * Math.sqrt(2 * freedom));
  });

  it('is spread evenly over many rows, and differs without a seed', async () => {
    const tenths = range(0, 10).fill(0);
    for (const id of await idsOf(bytes, { sample: { rows: 3000, seed: 1 } })) tenths[Math.floor((10 * id) / ROWS)]++;
    for (const count of tenths) expect(Math.abs(count - 300)).toBeLessThan(4 * Math.sqrt(300));
    expect(await idsOf(bytes, { sample: { rows: 9 } })).not.toEqual(await idsOf(bytes, { sample: { rows: 9 } }));
  });

  it('fetches only its rows', async () => {
    const source = recordingSource(bytes);
    expect(await scan(source, { sample: { rows: 3, seed: 1 } }).toRows()).toHaveLength(3);
    expect(source.log.bytes).toBeLessThan(bytes.length / 8);
  });
});

describe('range', () => {
  it('pages through a filter without reading the earlier rows again', async () => {
    const where = { few: 3 };
    const expected = range(0, ROWS).filter((row) => table.columns.few.cell(row) === 3);
    const [rows, costs] = [[], []];
    for (let start = 0; ; start = rows.at(-1) + 1) {
      const source = recordingSource(bytes);
      const page = await scan(source, { where, range: { start }, limit: 1000, columns: [], rowIndex: 'row' }).toRows();
      if (page.length === 0) break;
      rows.push(...page.map(({ row }) => row));
      costs.push(source.log.bytes);
    }
    expect(rows).toEqual(expected);
    expect(costs.at(-1)).toBeLessThanOrEqual(costs[0]);
  });

  it.each([{ start: ROWS }, { start: 9, end: 9 }, { start: 9, end: 2 }, { start: Infinity }, { end: 0 }])(
    '%j has no rows',
    async (range) => {
      expect(await idsOf(bytes, { range })).toEqual([]);
      expect(await idsOf(bytes, { range, sample: { rows: 1 } })).toEqual([]);
    },
  );
});

describe('wrong options', () => {
  const nested = fixtureBytes('every-type.arrow');

  it.each([
    [{ range: [0, 5] }, /range must be an object/],
    [{ range: { start: -1 } }, /range.start must be a whole number/],
    [{ range: { stop: 1 } }, /no option "range.stop"/],
    [{ orderBy: 0 }, /orderBy must be a string or an object with column/],
    [{ orderBy: [['id']] }, /orderBy must be/],
    [{ orderBy: { descending: true } }, /orderBy must be/],
    [{ orderBy: [{ column: 'id', desc: true }] }, /no option "orderBy.desc"/],
    [{ orderBy: { column: 'id', descending: 'yes' } }, /orderBy.descending must be true or false/],
    [{ orderBy: 'user' }, /"user" .* has no order; name a member, as in "user.id"/],
    [{ sample: 5 }, /sample must be an object with rows/],
    [{ sample: { seed: 1 } }, /sample must be an object with rows/],
    [{ sample: { rows: 1.5 } }, /sample.rows must be a whole number/],
    [{ sample: { rows: 1, seed: NaN } }, /sample.seed must be a number/],
    [{ sample: { rows: 1 }, orderBy: 'id' }, /sample cannot be combined with orderBy/],
    [{ take: [0], range: {} }, /take cannot be combined with range/],
    [{ take: [0], orderBy: 'id' }, /take cannot be combined with orderBy/],
    [{ take: [0], sample: { rows: 1 } }, /take cannot be combined with sample/],
  ])('%j is refused by name', (options, message) =>
    expectError(scan(nested, options).schema(), 'INVALID_ARGUMENT', message),
  );

  it('include a column that is not there', () =>
    expectError(scan(bytes, { orderBy: 'mony' }).schema(), 'NO_SUCH_COLUMN', /did you mean "many"/));

  it.each([{ range: { end: 5 } }, { orderBy: 'id' }, { sample: { rows: 1 } }])(
    'include %j with splits',
    async (options) => {
      const path = join(writeFolder(folder, { 'split.arrow': bytes }), 'split.arrow');
      await expectError(scan(path, options).splits(), 'INVALID_ARGUMENT', /cannot be split/);
      const [split] = await scan(path).splits();
      await expectError(scan(split, options).toRows(), 'INVALID_ARGUMENT', /the scan of a split takes no/);
    },
  );
});
