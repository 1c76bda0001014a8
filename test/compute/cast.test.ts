// `cast` by itself, with dictionaries of its own. The encoder's use of it is in test/write/layouts.test.ts.
import * as flechette from '@uwdata/flechette';
import { ArrowEncoderStream, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { readCells } from '../../src/columns/cells.js';
import { EXACT } from '../../src/columns/modes.js';
import { cast } from '../../src/compute/cast.js';
import { makeField } from '../../src/types/data-type.js';
import { needsWiderIndices } from '../../src/write/ipc/output-schema.js';
import { fixedColumn, textColumn } from '../filter/columns.js';
import { collect } from '../support/expected.js';
import { fixturePath } from '../support/fixtures.js';
import { batchOf } from '../write/make.js';
import { encode, mapSchema } from '../write/support.js';

const utf8 = { kind: 'utf8' };
const coded = (valueType, kind = 'int8') => ({
  kind: 'dictionary',
  id: 0,
  indexType: { kind },
  valueType,
  ordered: false,
});
const cellsOf = (column) => readCells(makeField('', column.type), column, EXACT);
const columnOf = async (values, type) => (await batchOf({ x: values }, type && { x: type })).data()[0];
const words = (count) => Array.from({ length: count }, (_, i) => `w${i}`);
const overflowOf = (narrow) => expect.objectContaining({ name: 'ArrowError', code: 'OUT_OF_RANGE', narrow });

describe('cast', () => {
  it('makes a dictionary of the distinct values', async () => {
    const column = cast(await columnOf(['b', null, 'a', 'b'], flechette.utf8()), coded({ kind: 'utf8View' }));
    expect(cellsOf(column)).toEqual(['b', null, 'a', 'b']);
    expect(cellsOf(column.dictionary.chunks[0])).toEqual(['b', 'a']);
  });

  it("keeps a dictionary's order and unused values, unless the indices cannot count them", async () => {
    const batch = await batchOf({ x: words(200) }, { x: flechette.dictionary(flechette.utf8()) });
    const [slice] = batch.slice(150, 152).data();
    const [wide, narrow] = ['uint8', 'int8'].map((kind) => cast(slice, coded({ kind: 'largeUtf8' }, kind)));
    expect(cellsOf(wide.dictionary.chunks[0])).toEqual(words(200));
    expect(cellsOf(narrow.dictionary.chunks[0])).toEqual(['w150', 'w151']);
    for (const column of [wide, narrow]) expect(cellsOf(column)).toEqual(['w150', 'w151']);
  });

  it('keeps the cells of every type through dictionaries, nested ones too', async () => {
    const [batch] = await collect(scan(fixturePath('every-type.arrow')));
    const isCoded = (type) => !/^(null|dictionary|runEndEncoded)$/.test(type.kind);
    const { fields } = mapSchema(batch.schema, (type) => (type.kind === 'utf8' ? coded(type) : type));
    expect(fields.length).toBeGreaterThan(30);
    for (const [i, column] of batch.data().entries()) {
      const { name, type } = fields[i];
      const result = cast(column, isCoded(type) ? coded(type, 'int64') : type);
      expect(cellsOf(result), name).toEqual(cellsOf(column));
    }
  });

  it('names the part of a type that is too narrow', () => {
    const runs = { kind: 'runEndEncoded', runEnds: makeField('e', { kind: 'int16' }), values: makeField('v', utf8) };
    expect(cast(textColumn(words(128)), coded(utf8)).dictionary.length).toBe(128);
    expect(() => cast(textColumn(words(129)), coded(utf8))).toThrow(overflowOf('indices'));
    expect(() => cast(textColumn(Array(32_768).fill('')), runs)).toThrow(overflowOf('runEnds'));
    const noon = fixedColumn({ kind: 'date64' }, BigInt64Array.of(43_200_000n));
    expect(() => cast(noon, { kind: 'date32' })).toThrow(overflowOf('values'));
  });

  it('lets a writer tell when wider indices would help', async () => {
    const failureOf = async (values, from, to) => {
      const schema = { fields: [makeField('x', to)], metadata: new Map() };
      const batch = await batchOf({ x: values }, { x: from });
      return encode([batch], new ArrowEncoderStream({ format: 'file', schema })).catch((error) => error);
    };
    const decimal32 = { kind: 'decimal', bitWidth: 32, precision: 9, scale: 0 };
    const failures = [
      await failureOf(words(129), flechette.utf8(), coded(utf8)),
      await failureOf([0n, 2n ** 40n], flechette.decimal(9, 0), decimal32),
    ];
    expect(failures.map(({ code }) => code)).toEqual(['OUT_OF_RANGE', 'OUT_OF_RANGE']);
    expect(failures.map(needsWiderIndices)).toEqual([true, false]);
  });
});
