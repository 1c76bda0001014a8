import { join } from 'node:path';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { toExpected, valuesOf, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, scratchFolder } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { encode, mixedTable, WORDS, writeFolder } from '../support/tables.js';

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

  it.each(
    thinned(
      ['trips.arrow', 'trips-lz4.arrow', 'trips-zstd.arrow', 'trips.arrows', 'every-type.arrow', 'polars.arrow'],
      3,
      1,
    ),
  )('leaves other batches, dictionaries and returned values of %s valid', async (name) => {
    const bytes = fixtureBytes(name);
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
  });

  // The fixtures are too small for their memory to be reused, and a scan reuses only its own.
  const folder = scratchFolder();
  slowIt.each([{}, { compression: 'lz4' }, { compression: 'zstd' }, { format: 'stream' }])(
    'leaves what was kept valid while later batches overwrite what was released, with %o',
    async (options) => {
      const batchRows = 2000;
      const table = mixedTable(16 * batchRows);
      const bytes = encode(table, { ...options, batchRows });
      const path = join(writeFolder(folder, { 'table.arrow': bytes }), 'table.arrow');
      const rowsOf = (index) => range(index * batchRows, index * batchRows + 40);
      for (const input of [path, recordingSource(bytes), chunked(bytes, 50_000)]) {
        const seen = [];
        for await (const batch of scan(input, { readAhead: 1 })) {
          const head = batch.slice(0, 40);
          const kept = seen.length === 1;
          seen.push({
            ids: batch.column('id').values,
            dictionary: batch.column('dictionary').dictionary,
            // The kept batch is first decoded at the end.
            ...(kept ? { head } : { rows: head.toRows(), arrays: head.columns.map((column) => column.toArray()) }),
          });
          if (!kept) batch.release();
        }
        expect(seen).toHaveLength(16);
        const overwritten = seen.filter(({ ids }, index) => ids[1] !== index * batchRows + 1);
        expect(overwritten.length, 'batches whose memory was reused').toBeGreaterThan(4);
        for (const [index, { head, rows = head.toRows(), arrays, dictionary }] of seen.entries()) {
          const expected = table.rowsAt(rowsOf(index));
          expect(rows).toEqual(expected);
          if (arrays) expect(arrays).toEqual(table.names.map((name) => expected.map((row) => row[name])));
          expect(dictionary.toArray()).toEqual(WORDS);
        }
      }
    },
  );

  slowIt('leaves tiny batches that were read together valid', async () => {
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
