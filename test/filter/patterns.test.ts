// What the queries against DuckDB leave out: the predicate, the refusals, and the worst cases.
import fc from 'fast-check';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { compileFilter } from '../../src/filter/compile.js';
import { fixturePath } from '../support/fixtures.js';
import { expectError } from '../support/inputs.js';
import { sized } from '../support/size.js';
import { encode, int32, list, tableOf } from '../support/tables.js';
import { matchingRows, schemaOf, textColumn } from './columns.js';

describe('a pattern', () => {
  it.each([
    [{ $like: 'ab%c' }, 'ab'],
    [{ $like: 'é_c%' }, 'é'],
    [{ $like: '5\\%\\_\\\\%' }, '5%_\\'],
    [{ $like: 'whole' }, 'whole'],
    [{ $like: '%ab' }, ''],
    [{ $ilike: 'ab%' }, ''],
    [{ $not: { $like: 'ab%' } }, ''],
  ])('%j keeps %j as the start of every match', (test, start) => {
    const { predicate } = compileFilter({ x: test }, schemaOf({ x: { kind: 'utf8' } }));
    expect(structuredClone(predicate).prefix).toEqual(new TextEncoder().encode(start));
  });

  it.each([
    ['%bc%', ['ab', 'cd', '', 'b', '', 'c', 'abc', 'bc'], [6, 7]],
    ['%aa%', ['a', 'aa', 'a', 'a'], [1]],
    ['%__%', ['é', '😀', 'é😀', ''], [2]],
    ['%__', ['é', '😀', 'é😀'], [2]],
    ['ab%ba', ['aba', 'abba'], [1]],
    ['%ab%b', ['ab', 'abb'], [1]],
    ['.*[a]', ['a', '.*[a]'], [1]],
    ['\ud83d%', ['😀', '\ufffd'], []],
    ['', ['', 'a'], [0]],
  ])('%j in %j matches %j', ($like, texts, rows) => {
    expect(matchingRows(textColumn(texts), { $like })).toEqual(rows);
  });

  it('matches what a regular expression does, wherever in the bytes of its cells a piece of it lies', () => {
    const letter = fc.oneof({ weight: 9, arbitrary: fc.constantFrom('a', 'b') }, fc.constantFrom(...'Bk\u212aK@`éÉ'));
    const text = fc.string({ unit: letter, maxLength: 14, size: 'max' });
    let matches = 0;
    const check = (texts, at, from, length, gap, operator) => {
      const piece = texts.join('').slice(at).slice(0, length);
      const pattern = `%${piece.slice(0, from)}${gap}${piece.slice(from + 1)}%`;
      const source = pattern.replaceAll('%', '.*').replaceAll('_', '.');
      const expression = new RegExp(`^${source}$`, operator === '$ilike' ? 'iu' : 'u');
      const rows = [...texts.keys()].filter((row) => expression.test(texts[row]));
      expect(matchingRows(textColumn(texts), { [operator]: pattern })).toEqual(rows);
      matches += rows.length;
    };
    const cuts = [fc.nat(40), fc.nat(12), fc.integer({ min: 2, max: 12 }), fc.constantFrom('_', '%', 'a')];
    const property = fc.property(fc.array(text, { minLength: 6 }), ...cuts, fc.constantFrom('$like', '$ilike'), check);
    fc.assert(property, { seed: 15, numRuns: sized(500, 2000) });
    expect(matches).toBeGreaterThan(sized(250, 1000));
  });

  it('does not try again after a wrong guess, which would take for ever here', () => {
    const column = textColumn(['a'.repeat(20_000), `${'a'.repeat(20_000)}ba`]);
    for (const operator of ['$like', '$ilike']) {
      expect(matchingRows(column, { [operator]: `${'%a_'.repeat(200)}%b%` })).toEqual([1]);
    }
  });

  it('ignores the case of text that grows when it is lowered', () => {
    expect(matchingRows(textColumn(['Ⱥ'.repeat(1000), '𐐀']), { $ilike: 'ⱥ'.repeat(1000) })).toEqual([0]);
    expect(matchingRows(textColumn(['Ⱥ', '𐐀']), { $ilike: '𐐨' })).toEqual([1]);
  });
});

it('$contains null looks for a null item, and a null list is unknown', async () => {
  const lists = [[1, null], [1], [], null];
  const bytes = encode(tableOf(4, { x: list(int32, (row) => lists[row]) }));
  const kept = async (x) => (await scan(bytes, { where: { x } }).toRows()).map((row) => row.x);
  expect(await kept({ $contains: null })).toEqual([[1, null]]);
  expect(await kept({ $not: { $contains: null } })).toEqual([[1], []]);
});

it('travels in a split', async () => {
  const path = fixturePath('trips.arrow');
  const [split] = await scan(path, { where: { payment: { $ilike: 'CAS_' } } }).splits();
  const rows = await scan(JSON.parse(JSON.stringify(split))).toRows();
  expect(rows.length).toBeGreaterThan(0);
  expect(rows).toEqual(await scan(path, { where: { payment: 'cash' } }).toRows());
});

it.each([
  [{ id: { $like: '1%' } }, /like on "id" \(int32\) needs a column of text/],
  [{ binary: { $ilike: 'a%' } }, /ilike on "binary" .* needs a column of text/],
  [{ utf8: { $like: /a/ } }, /takes a pattern like 'abc%', not an object \(RegExp\)/],
  [{ utf8: { $like: null } }, /takes a pattern/],
  [{ utf8: { $like: 'a\\' } }, /ends in a lone backslash/],
  [{ utf8: { $contains: 'a' } }, /needs a column of lists; to find text in text, use like/],
  [{ map: { $contains: 'a' } }, /needs a column of lists/],
  [{ list: { $contains: 'a' } }, /"list\[\]" .* takes a number/],
  [{ list: { $contains: [1] } }, /takes one item, not an array/],
  [{ $like: 'a' }, /needs a column/],
])('%j is refused', (where, message) =>
  expectError(scan(fixturePath('every-type.arrow'), { where }).schema(), 'INVALID_ARGUMENT', message),
);
