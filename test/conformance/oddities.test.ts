// What real writers put in files, though the format has no word for it. fixtures/oddities.py writes the values here.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CsvEncoderStream, NdjsonEncoderStream, nativeType, scan, Timestamp, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { column, craftStream, int64s, NONE, strings, types } from '../support/craft.mjs';
import { expectError } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';

const oddity = (name) => join(root, 'fixtures/oddities', name);
const textOf = (selection, encoder) => new Response(selection.stream().pipeThrough(encoder)).text();

const wide = oddity('wide-integers.arrow');
const CELLS = {
  signed: [1n, -(2n ** 100n), null, 2n ** 127n - 1n, -(2n ** 127n), -1n, 2n ** 64n, 0n],
  unsigned: [1n, 2n ** 100n, null, 2n ** 128n - 1n, 2n ** 127n, 2n ** 63n, 2n ** 64n, 0n],
  small: [-3n, -2n, -1n, 0n, 1n, 2n, 3n, 2n ** 53n],
};

describe("polars' 128-bit integers", () => {
  it('have kinds of their own, and are bigints', async () => {
    const { fields } = await scan(wide).schema();
    expect([fields[1].type, fields[2].type]).toEqual([{ kind: 'int128' }, { kind: 'uint128' }]);
    expect(nativeType(fields[2].type)).toEqual({ kind: 'UInt128' });
    expect(await scan(wide).toColumns()).toMatchObject({ ...CELLS, list: CELLS.signed.map((cell) => [cell]) });
    expect(await scan(wide, { columns: ['unsigned'], take: [4, 3] }).toRows()).toEqual([
      { unsigned: 2n ** 127n },
      { unsigned: 2n ** 128n - 1n },
    ]);
  });

  it('are numbers as plain values, where a number holds them', async () => {
    const plain = (name) => scan(wide, { columns: [name], values: 'plain' }).toColumns();
    expect(await plain('small')).toEqual({ small: CELLS.small.map(Number) });
    await expectError(plain('signed'), 'OUT_OF_RANGE', `${-(2n ** 100n)}`);
  });

  const TESTS = {
    $eq: (cell, key) => cell === key,
    $lt: (cell, key) => cell < key,
    $gte: (cell, key) => cell >= key,
    $in: (cell, key) => cell === key || cell === 1n,
  };
  it.each(['signed', 'unsigned'])('are filtered, sorted and described when %s', async (name) => {
    const cells = CELLS[name].filter((cell) => cell !== null);
    const read = async (options) => (await scan(wide, { columns: [name], ...options }).toColumns())[name];
    for (const key of [...cells, -1n, 2n ** 127n, 2n ** 128n, -(2n ** 200n)]) {
      for (const [operator, holds] of Object.entries(TESTS)) {
        const where = { [name]: { [operator]: operator === '$in' ? [key, 1] : key } };
        expect(await read({ where }), `${operator} ${key}`).toEqual(cells.filter((cell) => holds(cell, key)));
      }
    }
    const sorted = cells.toSorted((a, b) => (a < b ? -1 : 1));
    expect(await read({ orderBy: name })).toEqual([...sorted, null]);
    const [{ min, max, mean }] = await scan(wide, { columns: [name] }).describe();
    expect([min, max]).toEqual([sorted[0], sorted.at(-1)]);
    expect(mean / (Number(cells.reduce((sum, cell) => sum + cell)) / cells.length)).toBeCloseTo(1, 12);
  });

  it('keep every digit as text', async () => {
    const row = scan(wide, { columns: ['signed', 'unsigned'], take: [3] });
    const [signed, unsigned] = [2n ** 127n - 1n, 2n ** 128n - 1n];
    expect(await textOf(row, new NdjsonEncoderStream())).toBe(`{"signed":${signed},"unsigned":${unsigned}}\n`);
    expect(await textOf(row, new NdjsonEncoderStream({ int64: 'string' }))).toBe(
      `{"signed":"${signed}","unsigned":"${unsigned}"}\n`,
    );
    expect(await textOf(row, new CsvEncoderStream())).toContain(`${signed},${unsigned}`);
  });

  it('are what narrower integers in other files widen to', async () => {
    const narrow = craftStream([column(types.int(64), 1, [NONE, int64s(-5)], { name: 'signed' })]);
    const both = await scan([narrow, wide], { columns: ['signed'], schema: 'union' }).toColumns();
    expect(both.signed).toEqual([-5n, ...CELLS.signed]);
  });

  it('are not the indices of a dictionary', async () => {
    const indices = column(types.int(128), 1, [NONE, int64s(0, 0)], { dictionary: strings(['a']) });
    await expectError(scan(craftStream([indices])).toRows(), 'CORRUPT', 'bit width');
  });
});

describeWith(['python'], '128-bit integers that are written', () => {
  const python = (program, input) =>
    String(execFileSync(found.python, ['-c', `import io, sys\n${program}`, wide], { input, env: pythonEnv })).trim();

  it('read in polars as they did before', async () => {
    const program = `import polars as pl
written, source = pl.read_ipc(io.BytesIO(sys.stdin.buffer.read())), pl.read_ipc(sys.argv[1])
print(written.schema == source.schema and written.equals(source))`;
    expect(python(program, await toIPC(scan(wide), { format: 'file' }))).toBe('True');
  });

  it('are decimals with compat, which pyarrow reads, unless they have more than 38 digits', async () => {
    const program = `import pyarrow as pa
table = pa.ipc.open_stream(sys.stdin.buffer.read()).read_all()
table.validate(full=True)
print(*table['signed'].to_pylist(), *table['unsigned'].to_pylist())`;
    const written = await toIPC(scan(wide, { limit: 2 }), { compat: true });
    expect(python(program, written)).toBe(`1 ${-(2n ** 100n)} 1 ${2n ** 100n}`);
    await expectError(toIPC(scan(wide), { compat: true }), 'OUT_OF_RANGE', 'signed', 'would change');
  });
});

describe('a zone that is an offset with a name in front', () => {
  it.each([
    ['UTC+03:00', '2001-09-09T04:46:40+03:00'],
    ['UTC-09:30', '2001-09-08T16:16:40-09:30'],
    ['UTC+3', '2001-09-09T04:46:40+03:00'],
    ['GMT+5:45', '2001-09-09T07:31:40+05:45'],
    ['GMT-0800', '2001-09-08T17:46:40-08:00'],
    ['UT+01', '2001-09-09T02:46:40+01:00'],
    ['Etc/GMT+3', '2001-09-08T22:46:40-03:00'],
  ])('is read: %s', async (zone, text) => {
    const selection = scan(craftStream([column(types.timestamp(0, zone), 1, [NONE, int64s(1e9)])]));
    const [{ x }] = await selection.toRows();
    expect([`${x}`, x.timezone]).toEqual([text, zone]);
    expect(await textOf(selection, new NdjsonEncoderStream())).toBe(`{"x":"${text}"}\n`);
  });

  it.each(['UTC+', 'UTC+24:00', 'UTC+3:7'])('is still unknown as %s', async (zone) => {
    await expectError(() => new Timestamp(0n, 's', zone).toISOString(), 'INVALID_ARGUMENT', 'unknown');
  });
});

it('reads the names in Feather V1 as Windows wrote them, where they are not UTF-8', async () => {
  expect(await scan(readFileSync(oddity('windows-names.feather'))).toRows()).toEqual([
    { straße: 1n, 'prix_€': 3n, größe: 5n },
    { straße: 2n, 'prix_€': 4n, größe: 6n },
  ]);
});
