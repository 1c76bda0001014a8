import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { batchFromRows, formatType, parseType, scan, toIPC, write } from 'longbow';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { collect, columnsOf, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixturePath, smallFixtures } from '../support/fixtures.js';
import { describeWith, found } from '../support/needs.js';
import { thinned } from '../support/size.js';

const rebuilt = (batch) => batchFromRows(batch.toRows(), { schema: batch.schema });

describe('the rows of a batch, with its schema,', () => {
  const folder = scratchFolder();

  it.each(smallFixtures.map(({ name }) => name))('make what pyarrow reads from %s', async (name) => {
    const source = scan(fixturePath(name));
    const schema = await source.schema();
    const batches = (await collect(source)).map(rebuilt);
    const expected = withoutTypes(expectedColumns(name));
    expect(columnsOf(batches, schema)).toEqual(expected);
    // Reading them back validates every buffer.
    const path = join(folder, name);
    await write(batches, path, { schema, format: 'stream' });
    expect(await readColumns(scan(path))).toEqual(expected);
    for (const { type } of schema.fields) expect(formatType(parseType(formatType(type)))).toBe(formatType(type));
  });

  it.each(['trips.arrow', 'nested.arrow', 'duckdb.arrows'])('make the same plain rows, for %s', async (name) => {
    for await (const batch of scan(fixturePath(name), { values: 'plain', limit: 500 })) {
      expect(await scan(await toIPC(rebuilt(batch)), { values: 'plain' }).toRows()).toEqual(batch.toRows());
    }
  });
});

describeWith(['shared'], "the rows of Arrow's integration files", () => {
  const folder = join(found.shared ?? '', 'arrow-testing');
  const files = (found.shared ? readdirSync(folder, { recursive: true }) : []).filter((name) =>
    /(cpp-21|1\.0\.0-little).*\.stream$/.test(name),
  );
  it('are there', () => expect(files.length).toBeGreaterThan(20));

  it.each(thinned(files, 2))('make equal batches, for %s', async (name) => {
    for await (const batch of scan(join(folder, name))) {
      expect(await scan(await toIPC(rebuilt(batch))).toRows()).toEqual(batch.toRows());
    }
  });
});
