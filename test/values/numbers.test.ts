import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Decimal } from '../../src/values/decimal.js';
import { halfToNumber } from '../../src/values/float16.js';
import { Duration, Time } from '../../src/values/time.js';
import { toEpochMilliseconds, toMilliseconds } from '../../src/values/units.js';
import { describeWith } from '../support/needs.js';
import { sized } from '../support/size.js';
import { askPython } from './python.js';
import { refusal } from './refusal.js';

describe('Decimal, Time and Duration', () => {
  it.each([
    [new Decimal(-5n, 3), '-0.005'],
    [new Decimal(150n, 2), '1.50'],
    [new Decimal(12n, -2), '1200'],
    [new Decimal(0n, -2), '0'],
    [new Decimal(7n, 2 ** 31 - 1), '7e-2147483647'],
    [new Time(86_400n, 's'), '24:00:00'],
    [new Time(3_723_000_000_004n, 'ns'), '01:02:03.000000004'],
    [new Time(-1n, 'ms'), '-00:00:00.001'],
    [new Duration(90_500n, 'ms'), 'PT90.500S'],
    [new Duration(-(2n ** 63n), 's'), '-PT9223372036854775808S'],
  ])('prints %s, and is frozen', (value, text) => {
    expect(JSON.stringify(value)).toBe(`"${text}"`);
    expect(inspect(value)).toBe(`${value.constructor.name}(${text})`);
    expect(Object.isFrozen(value)).toBe(true);
  });

  it('compares by value, within a class', () => {
    expect(new Decimal(150n, 2).compare(new Decimal(15n, 1))).toBe(0);
    expect(new Decimal(1n, -(2 ** 31)).compare(new Decimal(999n, 2 ** 31 - 1))).toBe(1);
    expect(new Time(1n, 's').equals(new Time(1000n, 'ms'))).toBe(true);
    expect(new Duration(-1n, 's').compare(new Duration(-1n, 'ns'))).toBe(-1);
    expect(new Time(1n, 's').equals(new Duration(1n, 's'))).toBe(false);
    expect(new Decimal(1n, 0).equals(null)).toBe(false);
    expect(() => new Time(1n, 's').compare(new Duration(1n, 's'))).toThrow(refusal('Time'));
  });

  it('refuses wrong arguments', () => {
    expect(() => new Decimal('1', 0)).toThrow(refusal('unscaled'));
    expect(() => new Decimal(1n, 0.5)).toThrow(refusal('scale'));
    expect(() => new Duration(1n)).toThrow(refusal('unit'));
  });
});

describeWith(['python'], 'numbers against Python', () => {
  const ofBits = (...widths) => fc.oneof(...widths.map((bits) => fc.bigInt(-(2n ** bits), 2n ** bits - 1n)));

  it('prints, rounds and orders decimals as the decimal module does', () => {
    const decimal = fc.tuple(ofBits(8n, 52n, 54n, 255n), fc.integer({ min: -30, max: 76 }));
    const cases = fc.sample(fc.tuple(decimal, decimal), { numRuns: sized(1000, 5000), seed: 4 });
    const expected = askPython(
      `
from decimal import Decimal
pairs = [[Decimal(f'{unscaled}e{-scale}') for unscaled, scale in pair] for pair in cases]
result = [[format(a, 'f'), float(a), int(a.compare(b))] for a, b in pairs]`,
      cases,
    );
    const pairs = cases.map((pair) => pair.map((parts) => new Decimal(...parts)));
    expect(pairs.map(([a, b]) => [`${a}`, a.toNumber(), a.compare(b)])).toEqual(expected);
  });

  it('converts counts to the nearest and to the floored milliseconds', () => {
    const cases = fc.sample(fc.tuple(ofBits(20n, 52n, 63n), fc.constantFrom('s', 'ms', 'us', 'ns')), {
      numRuns: sized(1000, 5000),
      seed: 5,
    });
    const expected = askPython(
      `
per = dict(s=1, ms=10**3, us=10**6, ns=10**9)
result = [[int(v) * 1000 / per[u], float(int(v) * 1000 // per[u])] for v, u in cases]`,
      cases,
    );
    expect(cases.map((each) => [toMilliseconds(...each), toEpochMilliseconds(...each)])).toEqual(expected);
  });

  it('reads every half-precision float as NumPy does', () => {
    const expected = askPython(
      "import numpy\nresult = [json.dumps(v) for v in numpy.arange(65536, dtype='u2').view('f2').tolist()]",
      null,
    );
    expect(Array.from({ length: 65536 }, (_, bits) => halfToNumber(bits))).toEqual(expected.map(Number));
  });
});
