// Conversion to an encoder's schema, there and back, as pyarrow reads it.
import { ArrowEncoderStream, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect, readColumns } from '../support/expected.js';
import { expectedValues, fixturePath, smallFixtures } from '../support/fixtures.js';
import { describeWith } from '../support/needs.js';
import { askPeers, encode, field, mapSchema } from './support.js';

const renamed = (kinds) => (type) => ({ ...type, kind: kinds[type.kind] ?? type.kind });
const isLeaf = (type) => !(type.child || type.children || /^(null|dictionary|runEndEncoded|interval)$/.test(type.kind));
const coded = (valueType) => ({ kind: 'dictionary', id: 0, indexType: { kind: 'int16' }, valueType, ordered: false });
const runs = (type) => ({
  kind: 'runEndEncoded',
  runEnds: { ...field('run_ends', { kind: 'int16' }), nullable: false },
  values: field('values', type),
});
function decoded(type) {
  const values = type.valueType ?? type.values?.type;
  return values ? decoded(values) : type;
}

/** Extension types fix their storage type, so those columns keep theirs. */
function relaid(schema, change) {
  const changed = mapSchema(schema, change).fields;
  const fields = schema.fields.map((each, i) => (each.metadata.has('ARROW:extension:name') ? each : changed[i]));
  return { ...schema, fields };
}

const CHANGES = {
  views: renamed({
    ...{ utf8: 'utf8View', largeUtf8: 'utf8View', binary: 'binaryView', largeBinary: 'binaryView' },
    ...{ list: 'listView', largeList: 'listView', largeListView: 'listView' },
  }),
  large: renamed({
    ...{ utf8: 'largeUtf8', utf8View: 'largeUtf8', binary: 'largeBinary', binaryView: 'largeBinary' },
    ...{ list: 'largeList', listView: 'largeListView', date32: 'date64' },
  }),
  'wide decimals': (type) => (type.kind === 'decimal' ? { ...type, bitWidth: 256 } : type),
  'other union modes': (type) => (type.mode ? { ...type, mode: type.mode === 'dense' ? 'sparse' : 'dense' } : type),
  decoded,
  dictionaries: (type) => (isLeaf(decoded(type)) ? coded(decoded(type)) : type),
  'dictionaries of lists': (type) => (type.kind === 'list' ? coded(type) : decoded(type)),
  runs: (type) => (isLeaf(decoded(type)) ? runs(decoded(type)) : type),
};

const INPUTS = /^(every-type\.arrow|encoded\.|nested\.|unions|strings|numbers|times|polars\.arrow$|dictionary-|duckdb)/;

describeWith(['python'], 'converting layouts', () => {
  it('keeps every value, in both directions', { timeout: 180_000 }, async () => {
    const cases = [];
    for (const { name } of smallFixtures.filter((fixture) => INPUTS.test(fixture.name))) {
      const inputs = [fixturePath(name)];
      const original = await scan(inputs[0]).schema();
      for (const [what, change] of Object.entries(CHANGES)) {
        const schema = relaid(original, change);
        const kinds = (each) => each.fields.map(({ type }) => type.kind);
        for (const format of ['stream', 'file']) {
          const there = await encode(scan(inputs[0], { batchSize: 7 }), new ArrowEncoderStream({ schema, format }));
          expect(kinds(await scan(there).schema())).toEqual(kinds(schema));
          const back = await encode(scan(there), new ArrowEncoderStream({ schema: original, format }));
          cases.push({ name: `${name} to ${what} as ${format}`, inputs, format, bytes: there });
          cases.push({ name: `${name} from ${what} as ${format}`, inputs, format, bytes: back, sameSchema: true });
        }
      }
    }
    const { problems, agreed } = askPeers(cases);
    expect(problems).toEqual([]);
    expect(agreed('pyarrow')).toBeGreaterThan(300);
  });
});

describe('an encoder with a schema', () => {
  it('writes a dataset from four writers in one set of layouts', async () => {
    const bytes = await toIPC(scan(fixturePath('sales'), { columns: ['id', 'item', 'codes'] }), { format: 'file' });
    expect(await scan(bytes, { values: 'plain' }).toRows()).toEqual(
      Array.from({ length: 18 }, (_, id) => ({
        id,
        item: ['tea', 'coffee', null][id % 3],
        codes: Array(id % 3).fill(id),
      })),
    );
  });

  it('writes a column of the null type as nulls of any type', async () => {
    const [batch] = await collect(scan(fixturePath('polars.arrows'), { columns: ['nothing'] }));
    for (const { type } of (await scan(fixturePath('every-type.arrow')).schema()).fields) {
      const schema = { fields: [field('nothing', type)], metadata: new Map() };
      const bytes = await encode([batch], new ArrowEncoderStream({ schema }));
      expect(await scan(bytes).toRows(), type.kind).toEqual(Array(12).fill({ nothing: null }));
    }
  });

  it('cuts a batch whose values outnumber the indices of a stream', async () => {
    const type = { ...coded({ kind: 'int64' }), indexType: { kind: 'int8' } };
    const schema = { fields: [field('id', type)], metadata: new Map() };
    const bytes = await encode(
      scan(fixturePath('trips.arrow'), { columns: ['id'] }),
      new ArrowEncoderStream({ schema }),
    );
    expect(await readColumns(scan(bytes))).toEqual([{ name: 'id', values: expectedValues('trips.arrow', 'id') }]);
  });

  it('refuses other names and other logical types', async () => {
    const fares = () => scan(fixturePath('trips.arrow'), { columns: ['fare'] });
    for (const [fields, message] of [
      [[field('tip', { kind: 'float64' })], /column 0 is "fare" in a batch but "tip"/],
      [[], /column 0 is "fare" in a batch but missing/],
      [[field('fare', { kind: 'float32' })], /"fare" is "double" in a batch but "float"/],
    ]) {
      await expect(
        encode(fares(), new ArrowEncoderStream({ schema: { fields, metadata: new Map() } })),
      ).rejects.toMatchObject({
        code: 'SCHEMA_MISMATCH',
        message: expect.stringMatching(message),
      });
    }
  });
});
