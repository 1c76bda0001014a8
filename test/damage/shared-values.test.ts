// Valid layouts let many rows point at one stored value, so that a small file stands for far more than it holds.
import { scan } from 'longbow';
import { expect, it } from 'vitest';
import { column, concat, craftFile, int32s, ints, NONE, types } from '../support/craft.mjs';
import { expectError, range } from '../support/inputs.js';
import { longView } from '../support/samples.mjs';

const ROWS = 200;
const LONG = 20_000;
const zeros = (length) => new Uint8Array(length);
const letters = zeros(LONG).fill(97);
const longList = column(types.list, 1, [NONE, int32s(0, LONG)], {
  children: [column(types.int(8), LONG, [NONE, letters])],
});
const indicesInto = (dictionary) => column(types.int(32), ROWS, [NONE, zeros(4 * ROWS)], { dictionary });
const viewsOfAll = (child) =>
  column(types.listView, 30, [NONE, zeros(120), int32s(...Array(30).fill(30))], { children: [child] });

it.each([
  ['list views inside list views', [viewsOfAll(viewsOfAll(viewsOfAll(column(types.int(8), 30, [NONE, zeros(30)]))))]],
  ['a run of one long list', [column(types.runs, ROWS, [], { children: [ints([ROWS]), longList] })]],
  [
    'a union whose rows are one long list',
    [column(types.union(1, [0]), ROWS, [zeros(ROWS), zeros(4 * ROWS)], { children: [longList] })],
  ],
  ['a dictionary of one long list', [indicesInto(longList)]],
  ['a dictionary of one long binary', [indicesInto(column(types.binary, 1, [NONE, int32s(0, LONG), letters]))]],
  [
    'views of one long string',
    [
      column(types.utf8View, ROWS, [NONE, concat(Array(ROWS).fill(longView(LONG, 'aaaa', 0, 0))), letters], {
        dataBuffers: 1,
      }),
    ],
  ],
  ['many null columns', range(0, 100).map((n) => column(types.null, 9000, [], { nulls: 9000, name: `c${n}` }))],
])('%s count against limits.unbackedRows', async (_, columns) => {
  const file = craftFile(columns);
  expect(await scan(file).toRows()).toHaveLength(columns[0].length);
  await expectError(scan(file, { limits: { unbackedRows: 10_000 } }).toRows(), 'LIMIT_EXCEEDED', 'limits.unbackedRows');
});

it('columns over one buffer count against limits.unbackedRows', async () => {
  const columns = range(0, 100).map((n) =>
    column(types.binary, 1, [NONE, int32s(0, LONG), n ? NONE : letters], { name: `c${n}` }),
  );
  const edit = ({ buffers }) => {
    for (const n of range(1, 100)) buffers[3 * n + 2] = buffers[2];
  };
  const file = craftFile(columns, { edit });
  expect(await scan(file, { columns: ['c99'] }).toRows()).toEqual([{ c99: letters }]);
  await expectError(scan(file, { limits: { unbackedRows: 10_000 } }).toRows(), 'LIMIT_EXCEEDED', 'limits.unbackedRows');
});
