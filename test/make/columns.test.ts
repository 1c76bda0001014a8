import { join } from 'node:path';
import { batchFromColumns, scan, Timestamp, toIPC, withColumns, write } from 'longbow';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { collect, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixturePath } from '../support/fixtures.js';
import { failure, typesOf } from './support.js';

const firstBatch = async (name, options) => (await collect(scan(fixturePath(name), options)))[0];

describe('batchFromColumns', () => {
  it('shares typed arrays and columns, and builds the rest', () => {
    const numbers = Float32Array.of(0, 1, 2).subarray(1);
    const first = batchFromColumns({ x: numbers, bytes: Uint8Array.of(1, 2), ['__proto__']: ['a', null] });
    expect(typesOf(first)).toEqual(['x: float', 'bytes: uint8', '__proto__: string']);
    const second = batchFromColumns({ y: first.column('x') });
    numbers[0] = 7;
    expect(second.toRows()).toEqual([{ y: 7 }, { y: 2 }]);
  });

  it('converts to a named type, and takes the stored counts of a timestamp as they are', () => {
    const counts = BigInt64Array.of(5n);
    const text = batchFromColumns({ text: ['12'] }).column(0);
    const types = { at: 'timestamp[us]', n: 'int8', text: 'int16', half: 'float16' };
    const batch = batchFromColumns({ at: counts, n: Float64Array.of(3), text, half: Uint16Array.of(2) }, { types });
    expect(batch.toRows()).toEqual([{ at: new Timestamp(5n, 'us'), n: 3, text: 12, half: 2 }]);
    expect(batch.column('at').values.buffer).toBe(counts.buffer);
  });

  it("follows a schema's order, with nulls for a column that is left out", () => {
    const { schema } = batchFromColumns({ a: [1], b: ['x'], c: [true] });
    const batch = batchFromColumns({ c: [false], a: [2] }, { schema });
    expect(batch.schema).toBe(schema);
    expect(batch.columns.map((column) => column.at(0))).toEqual([2, null, false]);
  });

  it.each([
    [{ a: [1], b: [1, 2] }, {}, 'INVALID_ARGUMENT', /column "b" has 2 rows, but column "a" has 1/],
    [{ a: 'text' }, {}, 'INVALID_ARGUMENT', /column "a" must be an Array/],
    [[[1]], {}, 'INVALID_ARGUMENT', /must be an object/],
    [{ fare: [1] }, { types: { faer: 'int8' } }, 'NO_SUCH_COLUMN', /did you mean "fare"/],
    [{ a: [1] }, { schema: { fields: [], metadata: new Map() } }, 'SCHEMA_MISMATCH', /column "a": the schema lacks/],
    [{ a: Int32Array.of(1, 300) }, { types: { a: 'int8' } }, 'OUT_OF_RANGE', /^row 1, column "a": 300 does not fit/],
  ])('refuses %o with %o', (columns, options, code, message) => {
    expect(() => batchFromColumns(columns, options)).toThrow(failure(code, message));
  });
});

describe('withColumns', () => {
  it('replaces in place or appends, on a slice too, and leaves the batch as it was', async () => {
    const batch = await firstBatch('trips.arrow', { columns: ['id', 'fare', 'payment'], values: 'plain' });
    const changed = withColumns(batch.slice(3, 5), { extra: [1n, null], fare: ['a', 'b'] });
    const [ids, payments] = ['id', 'payment'].map((name) => expectedValues('trips.arrow', name));
    expect(changed.toRows().map(Object.values)).toEqual([
      [Number(ids[3]), 'a', payments[3], 1],
      [Number(ids[4]), 'b', payments[4], null],
    ]);
    expect(changed.column('id').values.buffer).toBe(batch.column('id').values.buffer);
    expect(batch.column('fare').at(3)).toBe(expectedValues('trips.arrow', 'fare')[3]);
    expect(() => withColumns(batch, { a: [1] })).toThrow(failure('INVALID_ARGUMENT', /1 rows, but the batch has/));
  });

  it.each(['every-type.arrow', 'odd-names.arrow', 'metadata.arrow'])('keeps all else of %s', async (name) => {
    const batch = await firstBatch(name);
    const changed = withColumns(batch, { added: new Int8Array(batch.numRows) });
    expect({ ...changed.schema, fields: changed.schema.fields.slice(0, -1) }).toEqual(batch.schema);
    expect(changed.metadata).toEqual(batch.metadata);
    expect((await readColumns(scan(await toIPC(changed)))).slice(0, -1)).toEqual(
      withoutTypes(expectedColumns(name)).map(({ name, values }) => ({ name, values: values.slice(0, batch.numRows) })),
    );
  });

  it("keeps a new dictionary apart from the batch's", async () => {
    const batch = await firstBatch('trips.arrow', { columns: ['payment'], limit: 1 });
    const other = batchFromColumns({ b: ['x'] }, { types: { b: 'dictionary<string, int8>' } }).column(0);
    const changed = withColumns(batch, { a: ['y'], b: other }, { types: { a: 'dictionary<string, int8>' } });
    expect(new Set(changed.schema.fields.map(({ type }) => type.id)).size).toBe(3);
    expect(await scan(await toIPC(changed)).toRows()).toEqual([{ ...batch.toRows()[0], a: 'y', b: 'x' }]);
  });

  it('holds the memory that it shares after the batch is released, which a released batch cannot give', async () => {
    const path = join(scratchFolder(), 'large.arrow');
    const parts = Array.from({ length: 12 }, (_, i) => batchFromColumns({ n: new Float64Array(2 ** 16).fill(i) }));
    await write(parts, path);
    const kept = [];
    for await (const batch of scan(path, { readAhead: 1 })) {
      const part = batch.slice(1, 2);
      kept.push(kept.length % 2 ? withColumns(part, {}) : batchFromColumns({ n: part.column(0) }));
      batch.release();
      expect(() => withColumns(batch, {})).toThrow(failure('INVALID_ARGUMENT', /released/));
    }
    expect(kept.map((batch) => batch.column(0).at(0))).toEqual(parts.map((_, i) => i));
  });
});
