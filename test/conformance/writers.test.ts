import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { printedType, readColumns, withoutTypes } from '../support/expected.js';
import { chunked } from '../support/inputs.js';
import { describeWith, found } from '../support/needs.js';

describeWith(['shared'], 'files from real writers', () => {
  const folder = join(found.shared, 'writers');
  const names = readdirSync(folder).filter((name) => !name.endsWith('.json'));

  it('finds the files', () => expect(names.length).toBeGreaterThan(20));

  describe.each(names)('%s', (name) => {
    const path = join(folder, name);
    const expected = JSON.parse(readFileSync(join(folder, `${parse(name).name}.json`), 'utf8'));
    const inputs = { 'from disk': () => path, 'a byte at a time': () => chunked(readFileSync(path), 1) };

    it('has the types that pyarrow sees', async () => {
      expect((await scan(path).schema()).fields.map(printedType)).toEqual(expected.map(({ type }) => type));
    });

    it.each(Object.keys(inputs))('reads whole and a column at a time, %s', async (kind) => {
      const columns = withoutTypes(expected);
      expect(await readColumns(scan(inputs[kind]()))).toEqual(columns);
      for (const [position, column] of columns.entries()) {
        expect(await readColumns(scan(inputs[kind](), { columns: [position] }))).toEqual([column]);
      }
    });
  });
});
