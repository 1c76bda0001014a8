// What a filter is parsed to. The expected keys are worked out from Arrow's storage rules.
import { describe, expect, it } from 'vitest';
import { compileFilter } from '../../src/filter/compile.js';
import { evaluatorOf } from '../../src/filter/evaluate.js';
import { EQUAL, GREATER, LESS } from '../../src/filter/predicate.js';
import { makeField } from '../../src/types/data-type.js';
import { fixedColumn, matchingRows, schemaOf, textColumn } from './columns.js';

const int32 = { kind: 'int32' };
const timestamp = (unit) => ({ kind: 'timestamp', unit, timezone: 'UTC' });
const schema = schemaOf({
  a: int32,
  b: { kind: 'utf8' },
  user: { kind: 'struct', children: [makeField('name', { kind: 'utf8' }), makeField('age', int32)] },
});
const predicateOf = (where) => compileFilter(where, schema).predicate;
const at = (floor) => ({ floor, exact: true });
const past = (floor) => ({ floor, exact: false });
const compare = (column, accepts, ...keys) => ({ op: 'compare', column, accepts, keys, type: int32, isBool8: false });

describe('a predicate', () => {
  it('has its negations in its tests', () => {
    expect(predicateOf({ $not: { a: { $gt: 1.5 }, b: null } })).toEqual({
      op: 'or',
      parts: [compare([0], LESS | EQUAL, past(1n)), { op: 'notNull', column: [1] }],
    });
    expect(predicateOf({ $not: { $or: [{ a: { $lte: 1 } }, { 'user.age': { $ne: 2 } }] } })).toEqual({
      op: 'and',
      parts: [compare([0], GREATER, at(1n)), compare([2, 1], EQUAL, at(2n))],
    });
  });

  it("holds a list as one set of keys, and the list's null as a test of its own", () => {
    expect(predicateOf({ a: { $in: [3, null, 1] } })).toEqual({
      op: 'or',
      parts: [compare([0], EQUAL, at(3n), at(1n)), { op: 'isNull', column: [0] }],
    });
    expect(predicateOf({ a: { $nin: [3, null, 1] } })).toEqual({
      op: 'and',
      parts: [compare([0], LESS | GREATER, at(3n), at(1n)), { op: 'notNull', column: [0] }],
    });
    expect(predicateOf({ a: { $in: [] } })).toEqual({ op: 'or', parts: [] });
    expect(predicateOf({})).toEqual({ op: 'and', parts: [] });
  });

  it('folds the equalities of an $or on one column into a set, and the inequalities of an $and', () => {
    const values = Array.from({ length: 2000 }, (_, i) => 3 * i);
    const keys = values.map((value) => at(BigInt(value)));
    const equalities = values.map((a) => ({ a }));
    expect(predicateOf({ $or: equalities })).toEqual(compare([0], EQUAL, ...keys));
    for (const where of [{ $and: values.map(($ne) => ({ a: { $ne } })) }, { $not: { $or: equalities } }]) {
      expect(predicateOf(where)).toEqual(compare([0], LESS | GREATER, ...keys));
    }
    expect(predicateOf({ $or: [{ a: 1 }, { 'user.age': 2 }, { $or: [{ a: { $in: [3, null] } }] }] })).toEqual({
      op: 'or',
      parts: [compare([0], EQUAL, at(1n), at(3n)), compare([2, 1], EQUAL, at(2n)), { op: 'isNull', column: [0] }],
    });
  });

  it('does not fold the equalities of an $and, or the inequalities of an $or', () => {
    expect(predicateOf({ $and: [{ a: 1 }, { a: 2 }] }).parts).toHaveLength(2);
    expect(predicateOf({ $or: [{ a: { $ne: 1 } }, { a: { $ne: 2 } }] }).parts).toHaveLength(2);
  });

  it.each([
    ['bool', { kind: 'bool' }, true, at(1n)],
    ['int8, out of its range', { kind: 'int8' }, -300.5, past(-301n)],
    ['decimal', { kind: 'decimal', bitWidth: 128, precision: 9, scale: 2 }, '1.505', past(150n)],
    ['date32', { kind: 'date32' }, '1970-01-03', at(172_800_000n)],
    ['date64', { kind: 'date64' }, '1970-01-03', at(172_800_000n)],
    ['timestamp in us', timestamp('us'), '1970-01-01T01:00:00.0000015+01:00', past(1n)],
    ['timestamp in ns', timestamp('ns'), '1970-01-01T01:00:00.0000015+01:00', at(1500n)],
    ['time', { kind: 'time', unit: 's' }, '00:01:30', at(90n)],
    ['duration', { kind: 'duration', unit: 'ms' }, 'PT2S', at(2000n)],
    ['float32', { kind: 'float32' }, 16_777_217, 16_777_216],
    ['float64', { kind: 'float64' }, 16_777_217, 16_777_217],
    ['string', { kind: 'utf8View' }, 'é\ud800', Uint8Array.of(0xc3, 0xa9, 0xed, 0xa0, 0x80)],
    ['interval', { kind: 'interval', unit: 'dayTime' }, 'P1DT0.002S', Uint8Array.of(1, 0, 0, 0, 2, 0, 0, 0)],
  ])('has the key that a column of %s stores', (_, type, operand, key) => {
    const coded = { kind: 'dictionary', id: 0, indexType: int32, valueType: type, ordered: false };
    for (const x of [type, coded]) {
      const { predicate } = compileFilter({ x: operand }, schemaOf({ x }));
      expect([predicate.keys, predicate.type]).toEqual([[key], type]);
    }
  });

  it('is plain data, which is all that evaluating it needs', () => {
    const { predicate, columns } = compileFilter({ $or: [{ b: { $in: ['x', 'z'] } }, { a: { $gt: 2 } }] }, schema);
    expect(columns).toEqual([[1], [0]]);
    const evaluate = evaluatorOf(structuredClone(predicate), [[0], [1]]);
    const data = [fixedColumn(int32, Int32Array.of(1, 2, 3)), textColumn(['x', 'y', 'y'])];
    expect([...evaluate(data, 3)]).toEqual([1, 0, 1]);
  });

  it('shares nothing with the filter that it came from', () => {
    const bytes = Uint8Array.of(1, 2);
    const { predicate } = compileFilter({ x: bytes }, schemaOf({ x: { kind: 'binary' } }));
    bytes.fill(0);
    expect(predicate.keys).toEqual([Uint8Array.of(1, 2)]);
  });

  it('refuses a column whose values are in other terms than its keys', () => {
    const test = { $gt: '1970-01-01T00:00:01Z' };
    const column = fixedColumn(timestamp('ns'), BigInt64Array.of(2_000_000n, 2_000_000_000n));
    expect(matchingRows(column, test)).toEqual([1]);
    expect(() => matchingRows(column, test, timestamp('us'))).toThrow(
      expect.objectContaining({ code: 'SCHEMA_MISMATCH', message: expect.stringMatching(/\[us.*\[ns/) }),
    );
  });
});
