import { formatType, parseType } from 'longbow';
import { expect, it } from 'vitest';

it.each([
  ['float64', 'double'],
  ['float32', 'float'],
  ['float16', 'halffloat'],
  ['utf8', 'string'],
  ['boolean', 'bool'],
  ['date32', 'date32[day]'],
  ['decimal(10,2)', 'decimal128(10, 2)'],
  ['decimal(50)', 'decimal256(50, 0)'],
  ['time[us]', 'time64[us]'],
  [' list< string > ', 'list<item: string>'],
  ['list<timestamp[ms, tz=+05:30] not null>', 'list<item: timestamp[ms, tz=+05:30] not null>'],
  ['list<struct<string:string>>', 'list<item: struct<string: string>>'],
  ['fixed_size_list<float32>[3]', 'fixed_size_list<item: float>[3]'],
  ['dictionary<string>', 'dictionary<values=string, indices=int32, ordered=0>'],
  ['dictionary<string, int8, ordered=1>', 'dictionary<values=string, indices=int8, ordered=1>'],
  ['dense_union<a: int8, b: bool>', 'dense_union<a: int8=0, b: bool=1>'],
  ['run_end_encoded<int16, string>', 'run_end_encoded<run_ends: int16, values: string>'],
])('parseType reads %s as %s', (text, printed) => {
  expect(formatType(parseType(text))).toBe(printed);
  expect(parseType(printed)).toEqual(parseType(text));
});

it('parseType keeps names that hold the marks of its own syntax', () => {
  const { children } = parseType('struct<a: b: int8, x, <y>: bool, : null, __proto__: struct<>>');
  expect(children.map(({ name }) => name)).toEqual(['a: b', 'x, <y>', '', '__proto__']);
});

it.each([
  ['flaot64', /no type "flaot64"; did you mean "float64"/],
  ['struct<a: strng>', /no type "strng"/],
  ['constructor', /no type/],
  ['', /needs a type's name at its end/],
  ['timestamp', /needs a unit/],
  ['time32[ns]', /needs a unit, \[s\|ms\]/],
  ['list<int8', /needs ">"/],
  ['struct<int8>', /needs a name and a colon/],
  ['int8 int8', /needs nothing more/],
  ['decimal128(39, 0)', /not a type that Arrow allows/],
  ['dictionary<string, float>', /not a type that Arrow allows/],
  ['list<'.repeat(5000), /nests more than/],
  [7, /must be a string/],
])('parseType refuses bad text, case %#', (text, message) => {
  expect(() => parseType(text)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
  );
});
