// Merged, sorted and filtered output under each codec, as polars, pandas and DataFusion read it.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { scan, write } from 'longbow';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { range } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { sized } from '../support/size.js';

const SEEDS = range(1, sized(2, 7));
const QUERIES = { merged: {}, sorted: { orderBy: 'key' }, filtered: { where: { x: { $lt: 0.3 } } } };

const runScript = (python, ...args) =>
  String(execFileSync(python, ['-B', join(root, 'test/write/readers.py'), ...args], { env: pythonEnv }));

describeWith(['python', 'datafusion'], 'other readers', () => {
  const cases = [];
  let folder = '';

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'longbow-readers-'));
    runScript(found.python, 'make', folder, ...SEEDS.map(String));
    for (const seed of SEEDS) {
      for (const [i, [query, options]] of Object.entries(QUERIES).entries()) {
        for (const [j, compression] of ([undefined, 'lz4', 'zstd'] as const).entries()) {
          const [input, output] = [join(folder, `${seed}`), join(folder, `${seed}-${query}-${compression}.arrow`)];
          const layout = [{}, { batchRows: 500 }, { index: true }][(seed + i + j) % 3];
          await write(scan(input, options), output, { compression, ...layout });
          cases.push({ input, output, query, compression });
        }
      }
    }
  }, 120_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it.each(['polars', 'pandas', 'datafusion'])(
    '%s reads random tables equal to their input',
    { timeout: 120_000 },
    (reader) => {
      // conda-forge's DataFusion is built without Zstandard.
      const own = cases.filter(({ compression }) => reader !== 'datafusion' || compression !== 'zstd');
      writeFileSync(join(folder, 'cases.json'), JSON.stringify(own));
      const results = runScript(
        reader === 'datafusion' ? found.datafusion : found.python,
        reader,
        join(folder, 'cases.json'),
      );
      expect(JSON.parse(results)).toEqual(own.map(() => 'equal'));
    },
  );

  it('are not misled by their own metadata', { timeout: 60_000 }, async () => {
    const convert = (input, name, options = {}) =>
      write(scan(join(folder, input), options), join(folder, `${name}.out`));
    await convert('years', 'copied-years');
    await convert('years', 'sorted-years', { orderBy: 'v' });
    await convert('dtypes', 'dtypes', { schema: 'union' });
    await convert('enums', 'enums');
    await convert('flags', 'copied-flags');
    await convert('flags', 'sorted-flags', { take: [2, 0, 1] });
    expect(JSON.parse(runScript(found.python, 'noted', folder))).toEqual({
      copiedYears: [30, 10, 20].map((v, i) => [1990 + i, v]),
      sortedYears: [10, 20, 30].map((v, i) => [i, v]),
      dtypes: ['Int32', '7', '<NA>', '-70000', '<NA>'],
      enums: ['b', 'a', 'c', 'a'],
      flagged: [true, false],
    });
  });
});
