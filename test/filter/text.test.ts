import { Decimal, parseFilter, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { output } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith, found, pythonEnv } from '../support/needs.js';

describe('a condition', () => {
  it.each([
    ["fare >= 10 and payment = 'card'", { $and: [{ fare: { $gte: 10 } }, { payment: { $eq: 'card' } }] }],
    [
      'a<1 OR b<>2 AND NOT c==3',
      { $or: [{ a: { $lt: 1 } }, { $and: [{ b: { $ne: 2 } }, { $not: { c: { $eq: 3 } } }] }] },
    ],
    ['(a or b) and c', { $and: [{ $or: [{ a: { $eq: true } }, { b: { $eq: true } }] }, { c: { $eq: true } }] }],
    ["note = 'it''s and or'", { note: { $eq: "it's and or" } }],
    ['note = "card"', { note: { $eq: 'card' } }],
    ['"a ""b""" != `c`', { 'a "b"': { $ne: 'c' } }],
    ['user.address.city is not null', { 'user.address.city': { $ne: null } }],
    ['notes is null', { notes: { $eq: null } }],
    ['東京 not in (1, -.5, true, null)', { 東京: { $nin: [1, -0.5, true, null] } }],
    ['x between -inf and nan', { x: { $gte: -Infinity, $lte: NaN } }],
    ["day > date '2024-01-31'", { day: { $gt: '2024-01-31' } }],
    ["note LIKE 'a\\_%'", { note: { $like: 'a\\_%' } }],
    ["like not ilike '%''%'", { $not: { like: { $ilike: "%'%" } } }],
    [
      'tags contains 7 or tags not contains null',
      { $or: [{ tags: { $contains: 7 } }, { $not: { tags: { $contains: null } } }] },
    ],
    ["bytes = x'00ff'", { bytes: { $eq: Uint8Array.of(0, 255) } }],
  ])('%s', (text, filter) => {
    expect(parseFilter(text)).toEqual(filter);
  });

  it.each(['__proto__ = 1', '{"__proto__": {"$eq": 1}}'])('keeps the key in %s', (text) => {
    expect(Object.entries(parseFilter(text))).toEqual([['__proto__', { $eq: 1 }]]);
  });

  it.each([
    ['', /a column name at its end/],
    ['fare >', /a value .* at its end/],
    ['payment = card', /quotes.* at "card"/],
    ["a = 'open", /unclosed quote \('\) at "'open"/],
    ["a = 'it''s", /unclosed quote \('\) at "'it''s"/],
    ["a = 'x' and b in ('y', 'z)", /unclosed quote \('\) at "'z\)"/],
    ["a = card'", /text and dates go in quotes/],
    ['"a b = 1', /unclosed quote \("\)/],
    ['`a = 1', /unclosed quote \(`\)/],
    ["'a' = 1", /a column name at "'a'/],
    ['a => 1', /"=>", which is no comparison; write ">="/],
    ['a =< 1', /write "<="/],
    [7, /must be a string, not 7/],
    [`${'{"$not":'.repeat(20_000)}{}${'}'.repeat(20_000)}`, /nests/],
    ['a = 1 b = 2', /"and", "or" or the end at "b = 2"/],
    ['(a = 1', /"\)"/],
    ['a in (1 2)', /"," or "\)"/],
    ["a matches 'x%'", /"contains" or "is" at "matches/],
    ['{"a": }', /not valid JSON/],
    [`${'('.repeat(9999)}a`, /nests/],
  ])('refuses case %#', (text, message) => {
    expect(() => parseFilter(text)).toThrow(
      expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
    );
  });
});

it.each([
  ['9007199254740991', 9007199254740991],
  ['9007199254740993', 9007199254740993n],
  ['-9223372036854775807', -9223372036854775807n],
  ['1152921504606847000', 1152921504606847000n],
  ['1.5e20', 150000000000000000000n],
  ['100', 100],
  ['0.10', 0.1],
  ['-0.0', 0],
  ['25e-2', 0.25],
  ['0.10000000000000000001', new Decimal(10000000000000000001n, 20)],
  ['-12345678901234567890.5', new Decimal(-123456789012345678905n, 1)],
])('the number %s keeps its digits in both forms', (text, value) => {
  expect(parseFilter(`n = ${text}`)).toEqual({ n: { $eq: value } });
  expect(parseFilter(`{"n1": {"$in": [7, ${text}, "${text}"]}}`)).toEqual({ n1: { $in: [7, value, text] } });
});

describeWith(['python'], 'against DuckDB', () => {
  it('the same text selects the same rows', async () => {
    const conditions = [
      "fare >= 10 and payment = 'card'",
      "not tip > 1 or payment in ('cash', 'voucher') and shared",
      'passengers not between 2 and 5',
      'not (tip is null or passengers <> 1) and distance < 2.5e0',
      "pickup > timestamptz '2023-11-14T22:30:00Z' and not shared",
      'passengers not in (1, 2)',
      "payment like 'ca%' and note not ilike '%A_%'",
    ];
    const program = `
import duckdb, json, sys, pyarrow.feather
trips = pyarrow.feather.read_table(sys.argv[1])
ids = lambda text: [row[0] for row in duckdb.sql(f"select id from trips where {text} order by id").fetchall()]
print(json.dumps([ids(text) for text in sys.argv[2:]]))`;
    const path = fixturePath('trips.arrow');
    const expected = JSON.parse(await output(found.python, ['-c', program, path, ...conditions], { env: pythonEnv }));
    for (const [index, text] of conditions.entries()) {
      const { id } = await scan(path, { columns: ['id'], where: parseFilter(text) }).toColumns();
      expect(id.length, text).toBeGreaterThan(0);
      expect(Array.from(id, Number), text).toEqual(expected[index]);
    }
  });
});
