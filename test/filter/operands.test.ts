import { describe, expect, it } from 'vitest';
import { ColumnData } from '../../src/columns/data.js';
import { Dictionary } from '../../src/columns/dictionary.js';
import { compileFilter } from '../../src/filter/compile.js';
import { Decimal } from '../../src/values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../../src/values/interval.js';
import { Duration, Time } from '../../src/values/time.js';
import { Timestamp } from '../../src/values/timestamp.js';
import { describeWith, slowIt } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { fixedColumn, matchingRows, schemaOf, textColumn } from './columns.js';

const of = (kind, array, parameters) => fixedColumn({ kind, ...parameters }, array);
const longs = (...values) => BigInt64Array.from(values, BigInt);
const cents = { bitWidth: 64, precision: 9, scale: 2 };

const COLUMNS = {
  int8: of('int8', Int8Array.of(-128, 1, 2, 127)),
  int64: of('int64', longs(-(2n ** 63n), -1, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n)),
  uint64: of('uint64', BigUint64Array.of(0n, 2n ** 63n, 2n ** 64n - 1n)),
  float32: of('float32', Float32Array.of(-0, 0.1, Infinity, NaN)),
  decimal: of('decimal', longs(-1, 10, 30, 1999), cents),
  date32: of('date32', Int32Array.of(-1, 0, 19_782, 2 ** 31 - 1)),
  zoned: of('timestamp', longs(-1, 0, 1, 3600), { unit: 's', timezone: 'Asia/Tokyo' }),
  naive: of('timestamp', longs(-1, 0, 1), { unit: 'ns', timezone: null }),
  time: of('time', Int32Array.of(0, 30_600_000, 86_400_000), { unit: 'ms' }),
  duration: of('duration', longs(-1500, 0, 90_000), { unit: 'ms' }),
  months: of('interval', Int32Array.of(-1, 14), { unit: 'yearMonth' }),
  dayTime: of('interval', Int32Array.of(0, -5, 0, 1e9, 1, 0), { unit: 'dayTime' }),
  monthDayNano: of('interval', Int32Array.of(0, 1, -1, -1, 0, 1, -1, 0, 1, -9, 0, 0), { unit: 'monthDayNano' }),
  text: textColumn(['', 'a', 'ab', '\ufffd', '\uffff', '😀']),
};

describe('operands', () => {
  it.each([
    ['int8', { $gt: 1.5 }, [2, 3]],
    ['int8', { $in: [1.5, 2n, 383, new Decimal(10n, 1)] }, [1, 2]],
    ['int8', { $in: Float64Array.of(1, 127) }, [1, 3]],
    ['int8', { $lt: NaN, $gt: -1e300 }, [0, 1, 2, 3]],
    ['int8', { $not: { $gte: 1, $lte: 2 } }, [0, 3]],
    ['int64', 2 ** 53, [2]],
    ['int64', { $gt: 2 ** 53 }, [3, 4]],
    ['int64', { $lt: 2 ** 63, $gt: -(2 ** 63) }, [1, 2, 3, 4]],
    ['int64', { $gte: -1.5, $lte: -0.5 }, [1]],
    ['int64', { $ne: -0.5, $gt: -Infinity }, [0, 1, 2, 3, 4]],
    ['int64', { $in: [2n ** 64n - 1n, 0.5] }, []],
    ['uint64', { $gt: -1, $lt: 2n ** 64n - 1n }, [0, 1]],
    ['uint64', { $nin: [-1, 2 ** 63] }, [0, 2]],
    ['float32', 0.1, [1]],
    ['float32', 0, [0]],
    ['float32', NaN, [3]],
    ['float32', { $gt: Infinity }, [3]],
    ['float32', { $lt: NaN }, [0, 1, 2]],
    ['float32', { $in: [NaN, 0n, new Decimal(1n, 1)] }, [0, 1, 3]],
    ['decimal', { $in: [0.1, 19.99, 0.1 + 0.2] }, [1, 3]],
    ['decimal', { $gt: -1e-7, $lt: 1e21 }, [1, 2, 3]],
    ['decimal', { $in: ['-.01', '3e-1', new Decimal(19_990n, 3)] }, [0, 2, 3]],
    ['decimal', { $gt: new Decimal(-1n, 2 ** 31 - 1), $lt: '1e999999999999' }, [1, 2, 3]],
    ['date32', { $in: ['2024-02-29', '+5881580-07-11', new Date(0)] }, [1, 2, 3]],
    ['date32', { $lt: new Date(1) }, [0, 1]],
    ['date32', new Date(1), []],
    ['zoned', { $in: ['1970-01-01T09:00+09:00', '1970-01-01 01:00:00.000z'] }, [1, 3]],
    ['zoned', { $gt: new Date(-1), $lte: new Timestamp(1999n, 'ms', '-08:00') }, [1, 2]],
    ['zoned', new Date(0), [1]],
    ['naive', { $in: ['1969-12-31T23:59:59.999999999', '1970-01-01'] }, [0, 1]],
    ['naive', { $gt: new Timestamp(0n, 's'), $lt: '9999-01-01' }, [2]],
    ['time', { $in: ['08:30', new Time(86_400n, 's')] }, [1, 2]],
    ['duration', { $in: ['-PT1.5S', 'PT1M30S'] }, [0, 2]],
    ['duration', { $lt: new Duration(1n, 'ns') }, [0, 1]],
    ['months', { $gte: 12 }, [1]],
    ['dayTime', { $gt: new IntervalDayTime(0, 0) }, [1, 2]],
    ['dayTime', { $in: ['P1D', new IntervalDayTime(0, -5)] }, [0, 2]],
    ['monthDayNano', { $gt: new IntervalMonthDayNano(0, 1, 5n) }, [1, 2]],
    ['monthDayNano', { $in: ['P1M-9D', new IntervalMonthDayNano(0, 1, -1n)] }, [0, 2]],
    ['text', { $gt: '\uffff' }, [5]],
    ['text', { $gte: 'a', $lt: 'ab' }, [1]],
    ['text', { $in: ['', 'ab', 'ab', '\ud83d'] }, [0, 2]],
    ['text', { $gt: '\ud83d' }, [3, 4, 5]],
  ])('%s with %o', (name, test, rows) => expect(matchingRows(COLUMNS[name], test)).toEqual(rows));

  it.each(['$price', '__proto__', 'a.b'])('takes %s as the name of a column', (name) => {
    const filter = compileFilter({ [name]: { $gt: 1 } }, schemaOf({ [name]: COLUMNS.int8.type }));
    expect([...filter.matches([COLUMNS.int8], 4)]).toEqual([0, 0, 1, 1]);
  });

  slowIt('finds a long list among many rows', () => {
    const numbers = Array.from({ length: 200_000 }, (_, row) => row);
    const thirds = numbers.filter((row) => row % 3 === 0);
    expect(matchingRows(of('int32', Int32Array.from(numbers)), { $in: thirds })).toEqual(thirds);
    expect(matchingRows(of('int64', BigInt64Array.from(numbers, BigInt)), { $in: thirds })).toEqual(thirds);
    expect(matchingRows(textColumn(numbers.map(String)), { $in: thirds.map(String) })).toEqual(thirds);
  });
});

describeWith(['python'], 'a number against float16', () => {
  it('rounds as NumPy does', () => {
    const ties = [2049, 2051, 2 ** -25, 3 * 2 ** -25, 65_519.9, 65_520, 1 + 2 ** -11 + 2 ** -40];
    const numbers = [...ties, ...Array.from({ length: 200 }, (_, i) => (-1.17) ** (i - 120))];
    const bits = askPython(
      "import numpy\nnumpy.seterr(over='ignore')\nresult = numpy.array(cases, 'f8').astype('f2').view('u2').tolist()",
      numbers,
    );
    for (const [i, number] of numbers.entries()) {
      expect(matchingRows(of('float16', Uint16Array.of(bits[i])), number), `${number}`).toEqual([0]);
    }
  });
});

describe('one filter over the files of a dataset', () => {
  const run = (filter, column) => [...filter.matches([column], column.length)];

  it('takes other layouts of the same logical type', () => {
    const dates = compileFilter({ x: '1970-01-02' }, schemaOf({ x: { kind: 'date32' } }));
    expect(run(dates, of('date32', Int32Array.of(1, 86_400_000)))).toEqual([1, 0]);
    expect(run(dates, of('date64', longs(1, 86_400_000)))).toEqual([0, 1]);
    const prices = compileFilter({ x: { $lt: -0.01 } }, schemaOf({ x: COLUMNS.decimal.type }));
    expect(run(prices, of('decimal', Int32Array.of(-2, -1), { ...cents, bitWidth: 32 }))).toEqual([1, 0]);
    expect(run(prices, of('decimal', longs(-2, -1, -1, -1), { ...cents, bitWidth: 128 }))).toEqual([1, 0]);
  });

  it('takes a missing column as null', () => {
    const missing = new ColumnData({ kind: 'null' }, 2);
    const rows = [null, { $ne: null }, 'a', { $ne: 'a' }].map((test) => matchingRows(missing, test, { kind: 'utf8' }));
    expect(rows).toEqual([[0, 1], [], [], []]);
  });

  it("reads each of a dictionary's values once, under any number of deltas", () => {
    const type = { kind: 'dictionary', id: 0, indexType: { kind: 'int32' }, valueType: { kind: 'utf8' } };
    const filter = compileFilter({ x: { $in: ['0', '9999'] } }, schemaOf({ x: type }));
    let [dictionary, reads, matches] = [undefined, 0, 0];
    for (let i = 0; i < 10_000; i++) {
      const chunk = textColumn([`${i}`]);
      const { data } = chunk;
      dictionary = new Dictionary(Object.defineProperty(chunk, 'data', { get: () => ++reads && data }), dictionary);
      const [first, last] = run(filter, Object.assign(fixedColumn(type, Int32Array.of(0, i)), { dictionary }));
      matches += first + last;
    }
    expect([reads, matches]).toEqual([10_000, 10_002]);
  });

  it.each([
    [{ year: 2024, fare: 1 }, true, false],
    [{ year: 2023, fare: 1 }, false, false],
    [{ $or: [{ year: 2023 }, { fare: 1 }] }, true, true],
    [{ $not: { $or: [{ year: 2024 }, { fare: 1 }] } }, false, false],
    [{ $not: { year: 2024, fare: 1 } }, true, true],
    [{ year: null }, false, true],
  ])('knows from a partition whether %j may match', (where, in2024, inNull) => {
    const filter = compileFilter(where, schemaOf({ fare: { kind: 'float64' }, year: { kind: 'int32' } }));
    const mayMatch = (year) => filter.mayMatch(filter.columns.map(([position]) => (position === 1 ? year : undefined)));
    expect(mayMatch(of('int32', Int32Array.of(2024)))).toBe(in2024);
    expect(mayMatch(new ColumnData({ kind: 'null' }, 1))).toBe(inNull);
  });
});
