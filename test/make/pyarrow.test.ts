import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { batchesFromRows, batchFromColumns, write } from 'longbow';
import { expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { sized } from '../support/size.js';
import { randomTypes } from './random.js';

const READ = `
import json, sys
from expected import columns_of, read
files = [read(path) for path in sys.argv[1:]]
for _, batches in files:
    for batch in batches:
        batch.validate(full=True)
json.dump([columns_of(*file) for file in files], sys.stdout)`;

const ROWS = 37;

describeWith(['python'], 'pyarrow', () => {
  it('reads the random values of every type that were built, by rows and by columns', async () => {
    const folder = scratchFolder();
    const cases = [];
    for (let seed = 1; seed <= sized(6, 80); seed++) {
      const columns = randomTypes(seed).map(({ text, cell }, i) => ({
        name: `c${i}`,
        text,
        cells: Array.from({ length: ROWS }, cell),
      }));
      const byName = (pick) => Object.fromEntries(columns.map((column) => [column.name, pick(column)]));
      const types = byName(({ text }) => text);
      const rows = Array.from({ length: ROWS }, (_, row) => byName(({ cells }) => cells[row][0]));
      const givenColumns = byName(({ cells }) => cells.map(([given]) => given));
      const batches =
        seed % 2 ? batchesFromRows(rows, { types, batchRows: 16 }) : [batchFromColumns(givenColumns, { types })];
      const path = join(folder, `${seed}.arrows`);
      await write(batches, path, { format: 'stream' });
      cases.push({ path, columns });
    }
    const options = { cwd: join(root, 'fixtures'), env: pythonEnv, maxBuffer: 2 ** 28 };
    const read = JSON.parse(execFileSync(found.python, ['-B', '-c', READ, ...cases.map(({ path }) => path)], options));
    for (const [i, { path, columns }] of cases.entries()) {
      for (const [position, { name, text, cells }] of columns.entries()) {
        const values = cells.map(([, expected]) => expected);
        expect(read[i][position], `${path}: ${text}`).toEqual({ name, type: text, values });
      }
    }
  });
});
