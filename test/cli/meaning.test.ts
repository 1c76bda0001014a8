// Python writes each file, and says what its values mean.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Binary, Dictionary, Int8, Int32, Utf8 } from 'apache-arrow';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { describeWith } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { fileOf, longbow, printed, records } from './command.js';

const WRITER = `
import os, warnings, duckdb, numpy as np, pandas as pd, pyarrow as pa, pyarrow.feather as feather
warnings.simplefilter('ignore')
os.chdir(cases)
result = {}
def extension(name, values, kind, parameters=''):
    notes = {'ARROW:extension:name': kind, 'ARROW:extension:metadata': parameters}
    return pa.field(name, values.type, metadata=notes), values
def save(name, columns, notes={}):
    schema = pa.schema([field for field, _ in columns], {key: json.dumps(note) for key, note in notes.items()})
    feather.write_feather(pa.table([values for _, values in columns], schema=schema), name)
plain = lambda name, values: (pa.field(name, values.type), values)

frequencies = 'Y Y-JUN Q Q-MAR M 2M W W-MON W-SAT B D h min s ms us ns'.split()
days = ['2024-01-31 13:14:15.123456789', '1969-12-26', '1900-03-01 23:59:59']
frame = pd.DataFrame({each: pd.PeriodIndex([pd.Period(day, each) for day in days]) for each in frequencies})
frame['span'] = pd.interval_range(0, 3)
frame['left'] = pd.IntervalIndex.from_breaks([0.5, 1.5, 2.5, 3.5], 'left')
frame.to_feather('periods')
result['periods'] = [[str(cell) for cell in row] for row in frame.itertuples(index=False)]
pd.DataFrame({'v': [1, 2, 3]}, index=pd.RangeIndex(2020, 2026, 2, name='year')).to_feather('years')
feather.write_feather(feather.read_table('years').slice(1), 'fewer-years')

result['shapes'] = ['POINT (10 50)', 'POINT EMPTY', 'POINT ZM (1 2 3 4)', 'LINESTRING M (0 0 1, 1.5 -1 2)',
    'POLYGON ((0 0, 4 0, 4 4, 0 0), (1 1, 2 1, 2 2, 1 1))', 'MULTILINESTRING ((0 0, 1 1), (2 2, 3 3))',
    'MULTIPOLYGON (((0 0, 4 0, 4 4, 0 0)))', 'GEOMETRYCOLLECTION (POINT (1 2), LINESTRING EMPTY)',
    'LINESTRING (' + ', '.join(f'{i} {i}' for i in range(2000)) + ')']
wkb = [duckdb.execute('select st_aswkb(?::geometry)', [each]).fetchone()[0] for each in result['shapes']]
postgis = bytes.fromhex('0020000001000010e640240000000000004049000000000000')
wkb = pa.array(wkb + [postgis, wkb[0][:-3], bytes.fromhex('0102000000ffffffff'), None])
save('shapes', [extension('a', wkb, 'geoarrow.wkb'), plain('b', wkb)], {'geo': {'columns': {'b': {'encoding': 'WKB'}}}})

cubes = (np.arange(24, dtype='f4') / 10).reshape(1, 2, 3, 4)
grids = [pa.FixedShapeTensorArray.from_numpy_ndarray(each) for each in (cubes, cubes.transpose(0, 1, 3, 2))]
feather.write_feather(pa.table(grids, names=['a', 'b']), 'tensors')
result['tensors'] = [np.round(each.to_numpy_ndarray()[0].astype('f8'), 1).tolist() for each in grids]

label = {'names': ['neg', 'pos'], '_type': 'ClassLabel'}
features = {'label': label, 'tags': {'feature': label, '_type': 'List'}, 'found': {'feature': {'kind': label}, '_type': 'Sequence'}}
save('labels', [plain('label', pa.array([1, -1])), plain('tags', pa.array([[0, None, 1], []])),
    plain('found', pa.array([{'kind': [1], 'n': [1]}, None])), plain('price', pa.array([19.99, 0.1], 'float32'))],
    {'huggingface': {'info': {'features': features}}})
save('nonsense', [extension('a', pa.array([1]), 'pandas.period', '{"freq": "fortnight"}'),
    extension('b', pa.array(['x']), 'pandas.period', '{"freq": "M"}'), extension('c', pa.array([2]), 'geoarrow.wkb', '{'),
    extension('d', pa.array([[1, 2]], pa.list_(pa.int8(), 2)), 'arrow.fixed_shape_tensor', '{"shape": [3]}')],
    {'huggingface': {'info': {'features': {'a': [[]], 'b': label}}}, 'pandas': 7, 'geo': None})
`;

describeWith(['python'], 'a table shows what values mean', () => {
  const cwd = scratchFolder();
  let meant;
  beforeAll(() => {
    meant = askPython(WRITER, cwd);
  });

  /** The names, the types and then the rows. */
  async function table(...args) {
    const lines = (await printed([...args, '-f', 'table'], { cwd })).split('\n').filter((line) => line.startsWith('│'));
    return lines.map((line) =>
      line
        .split('│')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  }

  it.concurrent("pandas' periods and intervals", async () => {
    const [, types, ...rows] = await table('cat', 'periods');
    expect(new Set(types)).toEqual(new Set(['pandas.period', 'pandas.interval']));
    expect(rows).toEqual(meant.periods);
  });

  it.concurrent("pandas' range index, beside the rows that it labels", async () => {
    const head = [
      ['year', 'v'],
      ['index', 'int64'],
    ];
    expect(await table('head', 'years')).toEqual([...head, ['2020', '1'], ['2022', '2'], ['2024', '3']]);
    expect(await table('tail', 'years', '-n', '1', '-w', 'v < 3')).toEqual([...head, ['2022', '2']]);
    expect((await table('cat', 'years', '--take', '2', '--row-index'))[2]).toEqual(['2024', '3', '2']);
    expect(await table('cat', 'fewer-years')).toEqual([['v'], ['int64'], ['2'], ['3']]);
  });

  it.concurrent('WKB, and base64 for what is not', async () => {
    const texts = [...meant.shapes, 'SRID=4326;POINT (10 50)', 'AQEAAAAAAAAAAAAkQAAAAAAA', 'AQIAAAD/////', 'NULL'];
    expect((await table('cat', 'shapes')).slice(1)).toEqual(['geoarrow.wkb', ...texts].map((text) => [text, text]));
  });

  it.concurrent('tensors, permuted or not', async () => {
    expect((await table('cat', 'tensors'))[2]).toEqual(meant.tensors.map((each) => JSON.stringify(each)));
  });

  it.concurrent.each(['exact', 'plain'])('class labels and float32, with %s values', async (mode) => {
    expect((await table('cat', 'labels', '--values', mode)).slice(1)).toEqual([
      ['ClassLabel', 'list', 'struct', 'float'],
      ['pos', '["neg",null,"pos"]', '{"kind":["pos"],"n":[1]}', '19.99'],
      ['-1', '[]', 'NULL', '0.1'],
    ]);
  });

  it.concurrent('what is stored, where the notes make no sense', async () => {
    expect((await table('cat', 'nonsense'))[2]).toEqual(['1', 'x', '2', '[1,2]']);
  });

  it.concurrent('while the data formats stay as they are', async () => {
    expect(await records(['head', 'labels', '-n', '1', '-c', 'label,price'], { cwd })).toEqual([
      { label: 1, price: Math.fround(19.99) },
    ]);
    expect(await printed(['head', 'years', '-n', '1', '-f', 'csv'], { cwd })).toBe('v\r\n1\r\n');
  });
});

describe('convert to CSV', () => {
  const file = fileOf({
    '=name': [['=1', "'=1", null, '＋1'], new Utf8()],
    kind: [['-', '-', '-', ''], new Dictionary(new Utf8(), new Int8())],
    bytes: [[[0xf8], [0], [], null].map((bytes) => bytes && Uint8Array.from(bytes)), new Binary()],
    n: [[-1, -2, -3, -4], new Int32()],
  });
  const out = join(scratchFolder(), 'out.csv');

  it('says how many cells it guarded, and names the flag', async () => {
    const note = (count) => ({
      code: 0,
      stderr: expect.stringMatching(`^longbow: .* ${count} cells .*--no-escape-formulas`),
    });
    expect(await longbow(['convert', file, out])).toMatchObject(note(7));
    expect(readFileSync(out, 'utf8')).toBe(
      `'=name,kind,bytes,n\r\n'=1,'-,'+A==,-1\r\n'=1,'-,AA==,-2\r\n,'-,"",-3\r\n'＋1,"",,-4\r\n`,
    );
    expect(await longbow(['convert', file, '-', '-f', 'csv', '--no-csv-header'])).toMatchObject(note(6));
  });

  it.concurrent.each([['--no-escape-formulas'], ['--columns=n'], ['--format=ndjson']])(
    'says nothing with %s',
    async (flag) => {
      expect(await longbow(['convert', file, join(scratchFolder(), 'out.csv'), flag])).toMatchObject({
        code: 0,
        stderr: '',
      });
    },
  );
});
