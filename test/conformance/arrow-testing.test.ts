import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect, membersOf, toExpected, valuesOf } from '../support/expected.js';
import { chunked, expectError, recordingSource } from '../support/inputs.js';
import { readIntegrationJson } from '../support/integration.js';
import { describeWith, found } from '../support/needs.js';

const checkout = process.env.ARROW_TEST_DATA;

const contentsOf = (batches) => batches.map(({ numRows, columns }) => ({ numRows, columns: columns.map(valuesOf) }));

/** Writers number dictionaries as they like, and Arrow C++ renames the children of a map. */
function comparable(value) {
  if (Array.isArray(value)) return value.map(comparable);
  if (value instanceof Map || typeof value !== 'object' || value === null) return value;
  const copy = Object.fromEntries(Object.entries(value).map(([key, member]) => [key, comparable(member)]));
  if (copy.kind === 'dictionary') copy.id = typeof copy.id;
  if (copy.kind === 'map') for (const field of [copy.child, ...copy.child.type.children]) field.name = '';
  return copy;
}

function checkFile(path, expected) {
  const bytes = readFileSync(path);
  const inputs = { seekable: () => recordingSource(bytes), 'not seekable': () => chunked(bytes, 509) };

  it('has the schema and metadata', async () => {
    expect(comparable(await scan(path).schema())).toEqual(comparable(expected().schema));
  });

  it.each(Object.keys(inputs))('reads whole and a column at a time, %s', async (kind) => {
    const { schema, batches } = expected();
    const whole = await collect(scan(inputs[kind]()));
    for (const batch of whole) batch.validate();
    expect(contentsOf(whole)).toEqual(batches);
    for (const position of schema.fields.keys()) {
      expect(contentsOf(await collect(scan(inputs[kind](), { columns: [position] }))), `column ${position}`).toEqual(
        batches.map(({ numRows, columns }) => ({ numRows, columns: [columns[position]] })),
      );
    }
  });

  it('gives the same cells by row, by cell, in windows and by row number', async () => {
    const { schema, batches } = expected();
    const rows = batches.flatMap(({ numRows, columns }) =>
      Array.from({ length: numRows }, (_, row) => columns.map((cells) => cells[row])),
    );
    const read = async (options) =>
      (await scan(recordingSource(bytes), options).toRows()).map((row) => membersOf(row, schema.fields));
    expect(await read({})).toEqual(rows);
    expect(await read({ offset: 3, batchSize: 5 })).toEqual(rows.slice(3));
    const take = [...rows.keys()].filter((row) => row % 3).reverse();
    expect(await read({ take })).toEqual(take.map((row) => rows[row]));
    const cells = (await collect(scan(path))).flatMap(({ numRows, columns }) =>
      Array.from({ length: numRows }, (_, row) => columns.map((column) => toExpected(column.at(row), column.field))),
    );
    expect(cells).toEqual(rows);
  });
}

describeWith(checkout ? [] : ['shared'], 'arrow-testing', () => {
  // Arrow's own suites point the variable at the checkout's data folder.
  const data = checkout ? ([join(checkout, 'data')].find(existsSync) ?? checkout) : join(found.shared, 'arrow-testing');
  const folder = join(data, 'arrow-ipc-stream/integration');
  const cases = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.json.gz'));

  it('finds the integration files', () => expect(cases.length).toBeGreaterThan(50));

  for (const name of cases.sort()) {
    let json;
    const expected = () => (json ??= readIntegrationJson(join(folder, name)));
    for (const extension of ['arrow_file', 'stream']) {
      const file = name.replace(/json\.gz$/, extension);
      describe(file, () => checkFile(join(folder, file), expected));
    }
  }

  it('refuses metadata from a future version', async () => {
    const path = join(data, 'forward-compatibility/schema_v6.arrow');
    await expectError(scan(path).toRows(), 'UNSUPPORTED', /version/);
    await expectError(scan(chunked(readFileSync(path), 16)).toRows(), 'UNSUPPORTED', /version/);
    await expectError(open(path), 'UNSUPPORTED');
  });
});
