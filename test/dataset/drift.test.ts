// Files whose types differ, as pyarrow writes and concatenates them.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatType, nativeType, openDataset, scan, toIPC } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { expectError, recordingSource, scratchFolder, streamOf } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';

describeWith(['python'], 'types that differ between files', () => {
  const scratch = scratchFolder();
  const lake = (name, options = {}) => scan(join(scratch, name), options);
  const cellsOf = async (rows) => (await rows.toRows()).map(({ x }) => x);
  const cells = (name, options = {}) => cellsOf(lake(name, options));
  const typeOf = async (rows) => (await rows.schema()).fields[0].type;
  const union = { schema: 'union' };
  const schemaOf = (type) => ({
    fields: [{ name: 'x', type, nullable: true, metadata: new Map() }],
    metadata: new Map(),
  });

  beforeAll(() => {
    execFileSync(found.python, [join(root, 'test/dataset/drifting_lakes.py'), scratch], { env: pythonEnv });
  });

  it("have the type and the values of pyarrow's permissive concatenation", async () => {
    const names = readdirSync(join(scratch, 'joined'));
    expect(names.length).toBeGreaterThan(80);
    for (const name of names) {
      const joined = lake(`joined/${name}`);
      const [type, expected] = [await typeOf(joined), await cellsOf(joined)];
      expect(nativeType(await typeOf(lake(name, union))), name).toEqual(nativeType(type));
      expect(await cells(name, union), name).toEqual(expected);
      expect(await cells(name, { schema: schemaOf(type) }), name).toEqual(expected);
      expect(await cells(name, { ...union, offset: 1, batchSize: 1 }), name).toEqual(expected.slice(1));
      expect(await cells(name, { ...union, take: [...expected.keys()].reverse() }), name).toEqual(
        expected.toReversed(),
      );
      expect([...(await lake(name, union).toColumns()).x], name).toEqual(expected);
      expect(await cellsOf(scan(await toIPC(lake(name, union)))), name).toEqual(expected);
      const parts = await Promise.all((await lake(name, union).splits()).map((split) => cellsOf(scan(split))));
      expect(parts.flat(), name).toEqual(expected);
    }
  });

  it.each([
    ['int8-float32', 'union', 'double', ['1', '0.5']],
    ['int-decimal', 'union', 'decimal128(20, 1)', ['9223372036854775807.0', '1.5']],
    ['pandas', 'first', 'int64', ['1', '2', '3', 'null']],
    ['null-first', 'first', 'string', ['null', 'null', 'null', 'x', 'null']],
    ['empty-lists', 'first', /int8/, ['', 'null', '1,', '']],
    ['unused', 'first', 'int8', ['1', '2', '2']],
    [
      'zones',
      'first',
      /UTC/,
      [/00:00:01(Z|\+00:00)/, /00:00:02(Z|\+00:00)/].map((text) => expect.stringMatching(text)),
    ],
  ])('convert %s with %s', async (name, schema, type, texts) => {
    expect(formatType(await typeOf(lake(name, { schema })))).toMatch(type);
    expect((await cells(name, { schema })).map(String)).toEqual(texts);
  });

  it.each([
    ['widths', 'first', 2, '500', "'union'"],
    ['fraction', 'first', 1, '2.5', "'union'"],
    ['not-a-number', 'first', 1, 'NaN', "'union'"],
    ['negative', 'first', 1, '-1', "'union'"],
    ['tenth', 'first', 2, '0.1', "'union'"],
    ['half', 'first', 4, '2049', "'union'"],
    ['finer', 'first', 2, '00:00:00.000002001', "'union'"],
    ['scale', 'first', 2, '1.55', "'union'"],
    ['precision', 'first', 2, '100.0', "'union'"],
    ['float-decimal', 'first', 3, '1e-7', "'union'"],
    ['sizes', 'first', 3, '1 item', "'union'"],
    ['past-float', 'union', 2, '9007199254740993', 'apart'],
    ['past-int64', 'union', 1, '9223372036854775808', 'apart'],
    ['far', 'union', 1, '9999-12-31', 'apart'],
  ])('refuse the value of %s that %s would change, and only that', async (name, schema, sound, value, remedy) => {
    await expectError(cells(name, { schema }), 'SCHEMA_MISMATCH', '1.arrow', 'column "x"', value, remedy);
    const own = [...(await cells(`${name}/0.arrow`)), ...(await cells(`${name}/1.arrow`))].slice(0, sound);
    const plain = (cell) =>
      cell?.unit ? +cell.toDate() : cell === null || Array.isArray(cell) ? cell : Number(`${cell}`);
    expect((await cells(name, { schema, limit: sound })).map(plain)).toEqual(own.map(plain));
  });

  it('take a null-typed column from input that is read once, and look no further than they must', async () => {
    const [nulls, text] = [0, 2].map((n) => readFileSync(join(scratch, `null-first/${n}.arrow`)));
    const late = sleep(20, new Response(text));
    expect(await cellsOf(scan([nulls, streamOf(nulls), streamOf(text), late]))).toEqual([
      null,
      null,
      null,
      null,
      'x',
      'x',
    ]);
    for (const [columns, opened] of [
      [['x'], [1, 1, 0]],
      [[], [1, 0, 0]],
    ]) {
      const sources = [nulls, text, text].map((bytes) => recordingSource(bytes));
      await scan(sources, { columns }).schema();
      expect(sources.map(({ log }) => log.reads.length)).toEqual(opened);
    }
    expect(await cellsOf(scan([nulls, new Uint8Array(9)], { limit: 2 }))).toEqual([null, null]);
  });

  it('look past what lies under a null', async () => {
    expect(await cells('hidden')).toEqual([{ a: 1 }, { a: 1 }, null]);
  });

  it.each(['zoned-naive', 'text-number', 'bool8-number'])('do not mix in %s', async (name) => {
    for (const schema of ['first', 'union'])
      await expectError(cells(name, { schema }), 'SCHEMA_MISMATCH', '0.arrow', '1.arrow', '"x"', 'apart');
  });

  it('take a timestamp type without its timezone property for a wall clock', async () => {
    const schema = schemaOf({ kind: 'timestamp', unit: 'ns' });
    for (const file of ['0.arrow', '1.arrow'].map((name) => `zoned-naive/${name}`)) {
      const { timezone } = await typeOf(lake(file));
      if (timezone) await expectError(cells(file, { schema }), 'SCHEMA_MISMATCH', '"x"');
      else expect(await cells(file, { schema })).toHaveLength(await lake(file).countRows());
    }
  });

  it('drop no member of a struct, unless it is not chosen', async () => {
    await expectError(cells('structs'), 'SCHEMA_MISMATCH', '1.arrow', "'union'");
    expect(await cells('structs', { columns: ['x.b'] })).toEqual([{ b: 'p' }, null, { b: null }, null, { b: null }]);
    expect(await cells('structs', { ...union, columns: ['x.c', 'x.a'], take: [0, 1, 2] })).toEqual([
      { c: null, a: 1 },
      null,
      { c: [1.5], a: 300 },
    ]);
  });

  it.each([
    ['widths', 'first', { x: { $gt: 127 } }, [2, 3]],
    ['widths', 'first', { x: { $in: [5, 2 ** 40] } }, [0, 3]],
    ['fraction', 'first', { x: 2.5 }, [1]],
    ['past-float', 'union', { x: 2n ** 53n + 1n }, [2]],
    ['past-float', 'union', { x: 2 ** 53 }, []],
    ['finer', 'first', { x: { $gt: '1970-01-01T00:00:00.000002' } }, [2]],
    ['timestamps', 'union', { x: { $gte: '1970-01-01T00:00:01.7' } }, [2, 5, 8, 11]],
    ['floats', 'union', { x: 0.1 }, [6]],
    ['floats', 'union', { x: Math.fround(0.1) }, [3]],
    ['tenth', 'first', { x: 0.1 }, [2]],
    ['past-float', 'union', { x: { $lte: 2n ** 53n + 1n } }, [0, 2]],
    ['scale', 'first', { x: { $gt: '1.5' } }, [2]],
    ['int-decimal', 'union', { x: { $gt: '9223372036854775806.5' } }, [0]],
    ['float-decimal', 'first', { x: '0.1' }, [1]],
    ['lists', 'first', { x: { $contains: 2 ** 40 } }, [3]],
    ['structs', 'union', { 'x.a': 300 }, [2]],
    ['structs', 'union', { 'x.b': null, x: { $ne: null } }, [2, 4]],
    ['null-first', 'first', { x: 'x' }, [3]],
  ])('are filtered by their own values in %s with %s: %o', async (name, schema, where, rows) => {
    expect([...(await lake(name, { schema, where, columns: [], rowIndex: 'row' }).toColumns()).row]).toEqual(rows);
  });

  it('are converted only in the rows that match', async () => {
    expect(await cells('widths', { where: { x: { $lt: 100 } } })).toEqual([5, 7]);
  });

  it('are ordered and summarised as one', async () => {
    expect(await cells('widths', { ...union, orderBy: { column: 'x', descending: true }, limit: 3 })).toEqual([
      2n ** 40n,
      500n,
      7n,
    ]);
    expect(await lake('pandas', union).describe()).toEqual([{ name: 'x', rows: 4, nulls: 1, min: 1, max: 3, mean: 2 }]);
  });

  it("give every batch, and a handle, the scan's type", async () => {
    const batches = await collect(lake('widths', union));
    expect(batches.map((batch) => batch.column('x').values)).toEqual(
      [[5n], [7n, 500n], [2n ** 40n]].map((each) => BigInt64Array.from(each)),
    );
    expect((await openDataset(join(scratch, 'null-first'))).schema.fields[0].type).toEqual({ kind: 'utf8' });
  });
});
