import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { recordingSource, scratchFolder } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';

describeWith(['python'], 'seeking in streams from pyarrow', () => {
  const folder = scratchFolder();
  beforeAll(() => {
    execFileSync(found.python, [join(root, 'test/scan/stream-writers.py'), folder], { env: pythonEnv });
  });

  it.each(['nested', 'legacy', 'zstd', 'deltas'])('gives the rows that pyarrow reads: %s', async (name) => {
    const path = join(folder, `${name}.arrows`);
    const rows = JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'));
    const columns = Object.keys(rows[0]);
    const source = recordingSource(readFileSync(path));
    const take = [2399, 3, 777, 1234, 501, 1500];
    expect(await scan(source, { columns, take }).toRows()).toEqual(take.map((row) => rows[row]));
    expect(source.log.bytes).toBeLessThan(source.size / 2);
    const splits = await scan(path, { columns }).splits({ bytes: 150_000 });
    expect((await Promise.all(splits.map((split) => scan(split).toRows()))).flat()).toEqual(rows);
  });
});
