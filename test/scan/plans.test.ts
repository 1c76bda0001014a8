import { describe, expect, it } from 'vitest';
import { contextOf } from '../../src/api/options.js';
import { datasetOpener } from '../../src/dataset/open.js';
import { explain } from '../../src/plan/explain.js';
import { planQuery } from '../../src/plan/plan.js';
import { pushDown } from '../../src/plan/push-down.js';
import { Run } from '../../src/runtime/run.js';
import { encode, float64, int32, tableOf } from '../support/tables.js';

const bytes = encode(tableOf(10, { id: int32((row) => row), fare: float64((row) => row / 4) }));
const planOf = async (query) => (await planQuery(query, await datasetOpener(bytes, {}, contextOf())(new Run()))).plan;
const linesOf = (plan) => explain(plan).split('\n');

describe('a plan', () => {
  const top = { columns: ['id'], where: { id: 3 }, orderBy: { column: 'fare', descending: true }, offset: 2, limit: 5 };

  it('has an operator for each option, in the order of SQL', async () => {
    expect(linesOf(await planOf(top))).toEqual([
      'limit 2..7',
      '  sort by=-fare',
      '    filter where=id',
      '      scan columns=id',
    ]);
  });

  it.each([
    [top, 'batches', ['topK by=-fare 2..7', '  scan columns=id where=id']],
    [top, 'count', ['count', '  scan columns=id where=id 2..7']],
    [{ range: { start: 4 }, limit: 3 }, 'batches', ['scan columns=id,fare range=4..Infinity 0..3']],
    [{ sample: { rows: 4 }, offset: 1 }, 'batches', ['sample rows=4 1..4', '  scan columns=id,fare']],
    [{ sample: { rows: 4 }, offset: 1 }, 'count', ['count', '  scan columns=id,fare 1..4']],
    [{ take: [3, 1] }, 'count', ['take rows=2', '  scan columns=id,fare']],
  ])('of %j for %s is pushed down', async (query, use, lines) => {
    expect(linesOf(pushDown(await planOf(query), use))).toEqual(lines);
  });
});
