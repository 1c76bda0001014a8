// The committed files that fixtures/make.py writes, and what pyarrow reads from them.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { root } from './needs.js';

/** The path of a file in fixtures/data. `'sales'` is a folder: a Hive dataset from four writers. */
export const fixturePath = (name) => join(root, 'fixtures/data', name);

/** A fresh copy of a fixture's bytes. */
export const fixtureBytes = (name) => new Uint8Array(readFileSync(fixturePath(name)));

/** Each is `{ name, format: 'file' | 'stream' | 'feather', batchRows }`. */
export const fixtures = JSON.parse(readFileSync(fixturePath('manifest.json'), 'utf8'));

/** All but the trips files, which have hundreds of rows or more. */
export const smallFixtures = fixtures.filter(({ name }) => !name.startsWith('trips'));

const parsed = new Map();

/** What pyarrow reads from a fixture: `{ name, type, values }` for each column, as fixtures/expected.py describes. */
export function expectedColumns(name) {
  if (!parsed.has(name)) {
    const path = fixturePath(`expected/${name}.json`);
    parsed.set(
      name,
      JSON.parse(String(existsSync(path) ? readFileSync(path) : gunzipSync(readFileSync(`${path}.gz`)))),
    );
  }
  return parsed.get(name).map((column) => ({ ...column, values: [...column.values] }));
}

/** The expected values of one column. */
export const expectedValues = (name, column) => expectedColumns(name).find((each) => each.name === column).values;
