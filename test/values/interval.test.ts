import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { IntervalDayTime, IntervalMonthDayNano } from '../../src/values/interval.js';
import { describeWith } from '../support/needs.js';
import { askPython } from './python.js';
import { refusal } from './refusal.js';

describe.each([
  [IntervalDayTime, [-(2 ** 31), -(2 ** 31)], [2 ** 31 - 1, 2 ** 31 - 1]],
  [IntervalMonthDayNano, [-(2 ** 31), -(2 ** 31), -(2n ** 63n)], [2 ** 31 - 1, 2 ** 31 - 1, 2n ** 63n - 1n]],
])('%o', ({ ZERO, ONE, MINUS_ONE, MIN, MAX }, least, greatest) => {
  it('has frozen constants', () => {
    expect([Object.values(MIN), Object.values(MAX)]).toEqual([least, greatest]);
    expect([ZERO, ONE, MINUS_ONE].map((each) => [...new Set(Object.values(each).map(Number))])).toEqual([
      [0],
      [1],
      [-1],
    ]);
    expect([ZERO.isZero(), ONE.isZero(), Object.isFrozen(ONE)]).toEqual([true, false, true]);
  });

  it('wraps, or returns null, at the edges', () => {
    expect([MAX.wrappingAdd(ONE), MIN.wrappingNeg(), MIN.wrappingAbs()]).toEqual([MIN, MIN, MIN]);
    expect([MIN.wrappingDiv(MINUS_ONE), MIN.wrappingRem(MINUS_ONE)]).toEqual([MIN, ZERO]);
    expect([MIN.checkedDiv(MINUS_ONE), MIN.checkedRem(MINUS_ONE), MIN.checkedAbs()]).toEqual([null, null, null]);
    expect([ONE.checkedDiv(ZERO), ONE.checkedRem(ZERO), MAX.checkedPow(2 ** 32 - 1)]).toEqual([null, null, null]);
    expect([MINUS_ONE.checkedPow(2 ** 32 - 1), ZERO.checkedPow(0)]).toEqual([MINUS_ONE, ONE]);
  });

  it('refuses a zero divisor, a wrong exponent and a wrong operand', () => {
    expect(() => ONE.wrappingDiv(ZERO)).toThrow(refusal('divisor'));
    expect(() => ONE.wrappingRem(ZERO)).toThrow(refusal('divisor'));
    for (const exponent of [-1, 0.5, 2 ** 32, 1n]) expect(() => ONE.wrappingPow(exponent)).toThrow(refusal('exponent'));
    expect(() => ONE.checkedAdd(1)).toThrow(refusal('Interval'));
  });
});

describe('intervals', () => {
  it('order by the largest unit first', () => {
    expect(new IntervalDayTime(1, 0).compare(new IntervalDayTime(0, 1e9))).toBe(1);
    expect(new IntervalMonthDayNano(0, 99, 1n).compare(new IntervalMonthDayNano(0, 99, 2n))).toBe(-1);
    expect(IntervalDayTime.ZERO.equals(new IntervalDayTime(-0, 0))).toBe(true);
    expect(IntervalDayTime.ZERO.equals(IntervalMonthDayNano.ZERO)).toBe(false);
  });

  it('print every field', () => {
    expect(JSON.stringify([new IntervalDayTime(1, -500), new IntervalMonthDayNano(1, -2, 3n)])).toBe(
      '["P1DT-0.500S","P1M-2DT0.000000003S"]',
    );
  });

  it('refuse fields that do not fit', () => {
    expect(() => new IntervalDayTime(2 ** 31, 0)).toThrow(refusal('days'));
    expect(() => new IntervalMonthDayNano(0, 0, 2n ** 63n)).toThrow(refusal('nanoseconds'));
  });
});

describeWith(['python'], 'interval arithmetic', () => {
  it("agrees with pyarrow's integer kernels, field by field", () => {
    const small = fc.integer({ min: -9, max: 9 });
    const int32 = fc.oneof(small, fc.integer());
    const fields = fc.tuple(int32, int32, fc.oneof(small.map(BigInt), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)));
    const cases = fc.sample(fc.tuple(fields, fields, fc.nat(70)), { numRuns: 1000, seed: 6 });
    const expected = askPython(
      `
import pyarrow as pa, pyarrow.compute as pc
def apply(kernel, *operands):
    scalars = [[pa.scalar(int(v), t) for v, t in zip(each, ['int32', 'int32', 'int64'])] for each in operands]
    try:
        return [str(pc.call_function(kernel, list(field)).as_py()) for field in zip(*scalars)]
    except pa.ArrowInvalid:
        return None
def both(kernel, *operands):
    return [apply(kernel, *operands), apply(kernel + '_checked', *operands)]
result = [dict(Abs=both('abs', a), Neg=both('negate', a), Add=both('add', a, b), Sub=both('subtract', a, b),
               Mul=both('multiply', a, b), Pow=both('power', a, [n] * 3), Div=apply('divide_checked', a, b))
          for a, b, n in cases]`,
      cases,
    );
    const text = (interval) => interval && Object.values(interval).map(String);
    for (const [i, [left, right, exponent]] of cases.entries()) {
      const [a, b] = [new IntervalMonthDayNano(...left), new IntervalMonthDayNano(...right)];
      const { Div, ...others } = expected[i];
      for (const [name, results] of Object.entries(others)) {
        const operand = name === 'Pow' ? exponent : b;
        expect([a[`wrapping${name}`](operand), a[`checked${name}`](operand)].map(text), `${a} ${name}`).toEqual(
          results,
        );
      }
      expect(text(a.checkedDiv(b))).toEqual(Div);
      if (Div) expect(a.wrappingDiv(b).wrappingMul(b).wrappingAdd(a.checkedRem(b))).toEqual(a);
    }
  });
});
