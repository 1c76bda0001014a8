import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { scan, Timestamp } from 'longbow';
import { describe, expect, it } from 'vitest';
import { describeWith, found, root, slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { refusal } from '../values/refusal.js';

const fixture = (name) => readFileSync(join(root, 'fixtures/data', name));
const everyType = fixture('every-type.arrow');

async function rowsWhere(input, where, options) {
  const rows = await scan(input, { where, columns: [], rowIndex: 'row', ...options }).toRows();
  return rows.map(({ row }) => row);
}

/** The order of two cells, from their JavaScript values. */
function order(a, b) {
  if (typeof a === 'string' || a instanceof Uint8Array) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (a.compare) return a.compare(b);
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return (a > b) - (a < b);
}

const SIGNS = { $eq: [0], $ne: [-1, 1], $lt: [-1], $lte: [-1, 0], $gt: [1], $gte: [0, 1] };

/** A filter cannot choose between two columns of one name. */
const withOwnName = (fields) => fields.filter((a) => fields.every((b) => a === b || a.name !== b.name));

/** Tries each operator on each column and struct child, with operands drawn from its cells. */
async function expectAgreement(bytes, batchSize) {
  const rows = await scan(bytes).toRows();
  const paths = (fields, above) =>
    withOwnName(fields).flatMap(({ name, type }) => [
      [[...above, name], type],
      ...(type.kind === 'struct' ? paths(type.children, [...above, name]) : []),
    ]);
  for (const [path, type] of paths((await scan(bytes).schema()).fields, [])) {
    const cells = rows.map((row) => path.reduce((cell, name) => cell?.[name] ?? null, row));
    const check = async (test, holds) => {
      const expected = [...cells.keys()].filter((row) => holds(cells[row]));
      const where = { [path.join('.')]: test };
      expect(await rowsWhere(bytes, where, { batchSize }), fc.stringify(where)).toEqual(expected);
    };
    await check(null, (cell) => cell === null);
    await check({ $ne: null }, (cell) => cell !== null);
    if (/list|struct|map|union/i.test((type.valueType ?? type).kind) || cells.every((cell) => cell === null)) continue;
    const [first, second, third] = fc.sample(fc.constantFrom(...cells.filter((cell) => cell !== null)), { seed: 9 });
    for (const [operator, signs] of Object.entries(SIGNS)) {
      await check({ [operator]: first }, (cell) => cell !== null && signs.includes(order(cell, first)));
    }
    const isListed = (cell) => cell === null || order(cell, second) === 0 || order(cell, third) === 0;
    await check({ $in: [second, null, third] }, isListed);
    await check({ $nin: [second, third] }, (cell) => !isListed(cell));
  }
}

describe('where, on every type', () => {
  slowIt.each(
    thinned(
      [
        ['every-type.arrow', undefined],
        ['every-type.arrows', 3],
        ['extremes.arrow', undefined],
        ['dictionary-deltas.arrow', undefined],
        ['dictionary-replacement.arrows', undefined],
      ],
      2,
    ),
  )('agrees with the cells of %s', (name, batchSize) => expectAgreement(fixture(name), batchSize));

  it('takes an empty "and" as true and an empty "or" as false', async () => {
    const counts = [
      {},
      { $and: [] },
      { int8: { $nin: [] } },
      { $or: [] },
      { int8: { $in: [] } },
      { $not: {} },
      { null: 1 },
    ];
    expect(await Promise.all(counts.map((where) => scan(everyType, { where }).countRows()))).toEqual([
      20, 20, 20, 0, 0, 0, 0,
    ]);
  });
});

describeWith(['shared'], "where, on Arrow's integration files", () => {
  it('agrees with their cells', async () => {
    const folder = join(found.shared, 'arrow-testing');
    const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.arrow_file'));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) await expectAgreement(readFileSync(join(folder, name)));
  });
});

describe('a wrong filter', () => {
  const cycle = { $and: [] };
  cycle.$and.push(cycle);
  const doubled = Array.from({ length: 60 }).reduce((filter) => ({ $or: [filter, filter] }), {});

  it.each([
    ['did you mean "$gte"', { int8: { $gtee: 1 } }],
    ['did you mean "$gt"', { int8: { gt: 1 } }],
    ['did you mean "$and"', { $And: [] }],
    ['needs a column', { $gt: 1 }],
    ['no operator', { int8: {} }],
    ['"user.name"', { user: { name: 'a' } }],
    ['undefined', { int8: undefined }],
    ['undefined', { int8: { $in: new Array(1) } }],
    ['undefined', { null: { $lt: undefined } }],
    ['use $in', { int8: [1, 2] }],
    ['takes an array', { utf8: { $in: 'ab' } }],
    ['array of filters', { $or: { int8: 1 } }],
    ['each item of $or', { $or: [1] }],
    ['$not must be a filter', { $not: [{ int8: 1 }] }],
    ['cannot take null', { int8: { $gt: null } }],
    ['"int64" (int64) takes a number or a bigint', { int64: '1' }],
    ['takes a string', { dictionary: 1 }],
    ['takes true or false', { bool8: 1 }],
    ['takes a Uint8Array', { binary: 'a' }],
    ['takes a UUID', { uuid: 'a' }],
    ['decimal text', { decimal64: '1,5' }],
    ['ISO date', { date32: '2023-02-29' }],
    ['Invalid Date', { date64: new Date(NaN) }],
    ['with an offset', { timestamp_ms: '2024-01-31T08:00' }],
    ['with an offset', { timestamp_ms: new Timestamp(0n, 's') }],
    ['no offset', { timestamp_s: '2024-01-31T08:00Z' }],
    ['not a Date', { timestamp_s: new Date(0) }],
    ['a Duration', { duration_s: 'P1M' }],
    ['a Time', { time_s: 5 }],
    ['only test', { list: 1 }],
    ['holds itself', cycle],
    ['parts', doubled],
  ])('is refused from the schema alone, saying %s', async (text, where) => {
    await expect(scan(everyType, { where }).schema()).rejects.toThrow(refusal(text));
  });

  it('names the nearest column', async () => {
    await expect(rowsWhere(everyType, { 'user.nmae': 'a' })).rejects.toThrow(refusal('"name"', 'NO_SUCH_COLUMN'));
  });
});
