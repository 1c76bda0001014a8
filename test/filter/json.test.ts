import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileFilter } from '../../src/filter/compile.js';
import { filterFromJson, filterToJson } from '../../src/filter/json.js';
import { Decimal } from '../../src/values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../../src/values/interval.js';
import { Duration, Time } from '../../src/values/time.js';
import { Timestamp } from '../../src/values/timestamp.js';
import { sized } from '../support/size.js';
import { refusal } from '../values/refusal.js';
import { schemaOf } from './columns.js';

/** Splits that users have saved hold these forms, so none may change. */
const SAVED = [
  [null, 'null'],
  [true, 'true'],
  [1.5, '1.5'],
  ['\ud800', '"\\ud800"'],
  [-0, '{"number":["-0"]}'],
  [NaN, '{"number":["NaN"]}'],
  [-Infinity, '{"number":["-Infinity"]}'],
  [2n ** 64n, '{"bigint":["18446744073709551616"]}'],
  [new Date(-1), '{"date":[-1]}'],
  [Uint8Array.of(0, 255), '{"bytes":["00ff"]}'],
  [new Decimal(-150n, 2), '{"decimal":["-150",2]}'],
  [new Timestamp(1n, 'ns'), '{"timestamp":["1","ns",null]}'],
  [new Timestamp(1n, 's', '+01:00'), '{"timestamp":["1","s","+01:00"]}'],
  [new Time(1n, 'us'), '{"time":["1","us"]}'],
  [new Duration(-1n, 'ms'), '{"duration":["-1","ms"]}'],
  [new IntervalDayTime(1, 2), '{"dayTime":[1,2]}'],
  [new IntervalMonthDayNano(1, 2, 3n), '{"monthDayNano":[1,2,"3"]}'],
  [{ $in: [1, 2n] }, '{"object":[["$in",[1,{"bigint":["2"]}]]]}'],
];

describe('filters as JSON', () => {
  it.each(SAVED)('keeps %o', (operand, json) => {
    const text = `{"object":[["bigint",${json}]]}`;
    expect(JSON.stringify(filterToJson({ bigint: operand }))).toBe(text);
    expect(filterFromJson(JSON.parse(text))).toStrictEqual({ bigint: operand });
  });

  it('keeps __proto__ as an own key', () => {
    const filter = filterFromJson(JSON.parse(JSON.stringify(filterToJson({ ['__proto__']: { $gt: 1 } }))));
    expect(Object.entries(filter)).toEqual([['__proto__', { $gt: 1 }]]);
    expect(Object.getPrototypeOf(filter)).toBe(Object.prototype);
  });

  it('refuses what it would lose', () => {
    const cycle = {};
    cycle.$not = cycle;
    for (const where of [{ a: undefined }, { a: new Map() }, { a: new Date(NaN) }, cycle]) {
      expect(() => filterToJson(where)).toThrow(refusal('filter'));
    }
  });

  it.each([
    '[]',
    '{"a":1}',
    '{"object":[["a"]]}',
    '{"object":[["a",{"bigint":["1.5"]}]]}',
    '{"object":[["a",{"bytes":["f"]}]]}',
    '{"object":[["a",{"date":[1e99]}]]}',
    '{"object":[["a",{"time":["1","h"]}]]}',
    '{"object":[["a",{"regexp":["x"]}]]}',
    `${'['.repeat(20_000)}${']'.repeat(20_000)}`,
  ])('refuses damaged form %#', (text) => expect(() => filterFromJson(JSON.parse(text))).toThrow(refusal()));

  it('throws only ArrowErrors, for any JSON and any filter', () => {
    const schema = schemaOf({
      a: { kind: 'int64' },
      b: { kind: 'decimal', bitWidth: 128, precision: 9, scale: 2 },
      c: { kind: 'timestamp', unit: 'us', timezone: 'UTC' },
      d: { kind: 'interval', unit: 'dayTime' },
      e: { kind: 'date32' },
    });
    const key = fc.constantFrom(...'a b c d e $and $or $not $eq $lt $in object decimal date time'.split(' '));
    const nearText = fc.string({ unit: fc.constantFrom(...'P T D S - + . : e Z 0 12 2024-01-31'.split(' ')) });
    const values = [fc.anything({ maxDepth: 0 }), nearText, fc.constantFrom(...SAVED.map(([operand]) => operand))];
    const anything = fc.dictionary(key, fc.anything({ key, values, maxDepth: 3, maxKeys: 2 }), { maxKeys: 1 });
    const outcomes = new Set();
    for (const value of fc.sample(anything, { numRuns: sized(2000, 10_000), seed: 8 })) {
      for (const attempt of [() => compileFilter(value, schema), () => filterFromJson({ object: [['a', value]] })]) {
        try {
          attempt();
          outcomes.add('accepted');
        } catch (error) {
          outcomes.add(error.name === 'ArrowError' ? 'refused' : error.stack);
        }
      }
    }
    expect([...outcomes].sort()).toEqual(['accepted', 'refused']);
  });
});
