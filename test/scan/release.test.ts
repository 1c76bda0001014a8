import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { toExpected, valuesOf, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { expectError, range, recordingSource } from '../support/inputs.js';

const firstBatch = async (name, options = {}) => (await open(fixtureBytes(name), options)).batch(0);
const ROWS = 11;
const cells = (name) => expectedValues('every-type.arrow', name).slice(0, ROWS);

describe('release()', () => {
  it('ends the batch, its slices and their columns', async () => {
    const batch = await firstBatch('every-type.arrow');
    const slice = batch.slice(1);
    const columns = [
      batch.column('int8'),
      slice.column('int8'),
      batch.column('list').children[0],
      batch.column('dictionary').indices,
    ];
    slice.release();
    expect(valuesOf(slice.column('int8'))).toEqual(cells('int8').slice(1));
    batch.release();
    batch.release();
    const uses = [
      ...[batch, slice].flatMap((each) => [
        () => each.toRows(),
        () => each.column(0),
        () => each.slice(0),
        () => each.validate(),
      ]),
      ...columns.flatMap((each) => [
        () => each.at(0),
        () => each.isValid(0),
        () => each.toArray(),
        () => each.values,
        () => [...each],
      ]),
    ];
    for (const use of uses) await expectError(use, 'INVALID_ARGUMENT', 'release');
  });

  it.each(['trips.arrow', 'trips-lz4.arrow', 'trips-zstd.arrow', 'trips.arrows', 'every-type.arrow', 'polars.arrow'])(
    'leaves other batches, dictionaries and returned values of %s valid',
    async (name) => {
      const bytes = fixtureBytes(name);
      const reuseMemory = async () => {
        for await (const batch of scan(recordingSource(fixtureBytes('trips.arrow')))) batch.release();
      };
      for (const input of [fixturePath(name), bytes, recordingSource(bytes)]) {
        const kept = [];
        for await (const batch of scan(input, { readAhead: 1 })) {
          const dictionaries = batch.columns
            .filter(({ field }) => field.type.kind === 'dictionary')
            .map((each) => each.dictionary);
          const arrays = batch.columns.map((column) => column.toArray());
          kept.push({ batch, arrays, dictionaries, entries: dictionaries.map(valuesOf) });
          if (kept.length !== 2) batch.release();
        }
        await reuseMemory();
        const { fields } = kept[1].batch.schema;
        const converted = (arrays) => arrays.map((array, at) => array.map((cell) => toExpected(cell, fields[at])));
        const parts = kept.map(({ batch, arrays }, index) =>
          index === 1 ? batch.columns.map(valuesOf) : converted(arrays),
        );
        const read = fields.map((field, at) => ({ name: field.name, values: parts.flatMap((part) => part[at]) }));
        expect(read).toEqual(withoutTypes(expectedColumns(name)));
        for (const { dictionaries, entries } of kept) expect(dictionaries.map(valuesOf)).toEqual(entries);
      }
      expect(Buffer.compare(bytes, fixtureBytes(name)), "the caller's memory is unchanged").toBe(0);
    },
  );

  it('leaves tiny batches that were read together valid', async () => {
    const kept = [];
    for await (const batch of scan(recordingSource(countingFile({ batches: 4000, rows: 100 })), {
      readAhead: 2 ** 18,
    })) {
      if (batch.column('n').at(0) % 70_000 === 0) kept.push(batch);
      else batch.release();
    }
    expect(kept.map((batch) => batch.column('n').toArray())).toEqual(
      range(0, 6).map((index) => range(index * 70_000, index * 70_000 + 100)),
    );
  });

  it('lets later batches reuse the memory', async () => {
    const buffers = new Set();
    for await (const batch of scan(recordingSource(countingFile({ batches: 40, rows: 2 ** 16 })), { readAhead: 1 })) {
      buffers.add(batch.column('n').values.buffer);
      batch.release();
    }
    expect(buffers.size).toBeLessThan(10);
  });
});
