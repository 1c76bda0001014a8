// A filter on a file of another type than the scan's must match what it matches once the file is converted.

import { join } from 'node:path';
import * as flechette from '@uwdata/flechette';
import { buildIndex, scan } from 'longbow';
import { expect, it } from 'vitest';
import { cast } from '../../src/compute/cast.js';
import { compileFilter } from '../../src/filter/compile.js';
import { makeField } from '../../src/types/data-type.js';
import { scratchFolder } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { encode, float32, float64, tableOf, writeFolder } from '../support/tables.js';
import { streamOf } from '../write/make.js';
import { fixedColumn, schemaOf } from './columns.js';

const scratch = scratchFolder();
const decimal = (scale) => ({ kind: 'decimal', bitWidth: 128, precision: 38, scale });
const kinds = ['float16', 'float32', 'float64', 'int32', 'int64', 'int128'];
const TYPES = [...kinds.map((kind) => ({ kind })), decimal(1), decimal(12)];
const CELLS = [
  0,
  0.1,
  Math.fround(0.1),
  0.0999755859375,
  -2.5,
  2048,
  2049,
  2 ** 24,
  2 ** 24 + 1,
  2 ** 53,
  2 ** 70,
  NaN,
];
const OPERANDS = [...CELLS, 2048.5, 2n ** 53n + 1n, 2n ** 70n - 1n, 1e-50, -Infinity];

function tryCast(column, type) {
  try {
    return cast(column, type);
  } catch (error) {
    if (error.code !== 'OUT_OF_RANGE') throw error;
  }
}

slowIt('matches the same cells before and after every conversion of numbers', () => {
  const wrong = [];
  let compared = 0;
  for (const scanType of TYPES) {
    const operands = scanType.kind === 'decimal' ? [...OPERANDS, '0.10000000000000000001', '0.1'] : OPERANDS;
    const tests = operands.flatMap((operand) => [
      ...['$eq', '$ne', '$lt', '$lte', '$gt'].map((operator) => ({ [operator]: operand })),
      { $in: [operand, 2048] },
      { $nin: [operand, 2n ** 53n + 1n] },
    ]);
    const filters = tests.map((x) => compileFilter({ x }, schemaOf({ x: scanType })));
    for (const fileType of TYPES) {
      for (const cell of CELLS) {
        const stored = tryCast(fixedColumn({ kind: 'float64' }, Float64Array.of(cell)), fileType);
        const converted = stored && tryCast(stored, scanType);
        if (!converted) continue;
        for (const [i, filter] of filters.entries()) {
          const [found] = filter.forColumns([makeField('x', fileType)]).matches([stored], 1);
          if (found !== filter.matches([converted], 1)[0]) wrong.push({ scanType, fileType, cell, test: tests[i] });
          compared++;
        }
      }
    }
  }
  expect(wrong.slice(0, 3)).toEqual([]);
  expect(compared).toBeGreaterThan(30_000);
});

it.each([false, true])('does not round an operand to a narrower file (indexed: %s)', async (isIndexed) => {
  const narrow = [Math.fround(0.1), 2 ** 24];
  const folder = writeFolder(join(scratch, `${isIndexed}`), {
    '0.arrow': encode(tableOf(1, { x: float64(() => 5) })),
    '1.arrow': encode(tableOf(1, { x: float32(() => narrow[0]) })),
    '2.arrow': encode(tableOf(1, { x: float32(() => narrow[1]) })),
  });
  if (isIndexed) await buildIndex(folder);
  const cells = async (x) => (await scan(folder, { where: { x } }).toRows()).map((row) => row.x);
  expect(await cells({ $lte: 0.1 })).toEqual([]);
  expect(await cells(2 ** 24 + 1)).toEqual([]);
  expect(await cells({ $gt: 0.1, $lt: 2 ** 24 + 1 })).toEqual([5, ...narrow]);
  expect(await cells({ $in: narrow })).toEqual(narrow);
});

it('does not round the item that a list must contain', async () => {
  const files = [flechette.float64(), flechette.float32()].map((type) =>
    streamOf({ x: [[0.1]] }, { x: flechette.list(type) }),
  );
  expect(await scan(files, { where: { x: { $contains: 0.1 } } }).countRows()).toBe(1);
});

it('finds no float equal to an integer that floats lack, in a long column too', async () => {
  const x = Array(5000).fill(2 ** 53);
  const files = [streamOf({ x: [1n] }, { x: flechette.int64() }), streamOf({ x }, { x: flechette.float64() })];
  const count = (test) => scan(files, { where: { x: test } }).countRows();
  const odd = 2n ** 53n + 1n;
  expect([await count(odd), await count({ $ne: odd }), await count({ $lt: odd })]).toEqual([0, 5001, 5001]);
});
