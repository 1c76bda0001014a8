import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { expectError, range, scratchFolder } from '../support/inputs.js';
import { numberedFolder, numbersOf } from './folders.js';

const scratch = scratchFolder();

describe('a glob', () => {
  const names = [
    'a1.arrow',
    'a10.arrow',
    'a2.arrow',
    'b1.feather',
    'y=2023/p.arrow',
    'y=2024/m=01/p.arrow',
    '🏹1.arrow',
  ];
  const folder = numberedFolder(scratch, names, { '.1.arrow': '', 'y=2023/_SUCCESS': '', '_t/p.arrow': '' });

  it.each([
    ['a?.arrow', [0, 2]],
    ['?1.*', [0, 3, 6]],
    ['[a-b]1.*', [0, 3]],
    ['[!a]1.*', [3, 6]],
    ['*.{arrow,feather}', [0, 1, 2, 3, 6]],
    ['{a2,a1,a1}.arrow', [0, 2]],
    ['a{2..10}.arrow', [1, 2]],
    ['{a{1..2},b1}.*', [0, 2, 3]],
    ['y=202[34]/', [4, 5]],
    ['y={2023,2025}/*', [4]],
    ['{a1.arrow,y=2024/**/p.arrow}', [0, 5]],
    ['**/?.arrow', [4, 5]],
    [`{a1,${range(0, 200).join()}}.arrow`, [0]],
  ])('matches %j', async (pattern, expected) => {
    expect(await numbersOf(`${folder}/${pattern}`)).toEqual(expected);
  });

  it('may stand in a list', async () => {
    expect(await numbersOf([`${folder}/b1.feather`, `${folder}/a?.arrow`])).toEqual([3, 0, 2]);
  });

  it('gives the partition columns from its first wildcard on', async () => {
    expect(await scan(`${folder}/y=202?/m={01..12}/?.arrow`).toRows()).toEqual([{ n: 5, y: 2024, m: '01' }]);
  });

  it('gives way to files that have that very name', async () => {
    const odd = numberedFolder(scratch, [
      '[ab].arrow',
      'a.arrow',
      'r [x]/1.arrow',
      'r x/1.arrow',
      '{a,c}/1',
      'w?.arrow',
      'wx.arrow',
    ]);
    expect(await numbersOf(`${odd}/[ab].arrow`)).toEqual([0]);
    expect(await numbersOf(`${odd}/[ab]*`)).toEqual([0]);
    expect(await numbersOf(`${odd}/[ac].arrow`)).toEqual([1]);
    expect(await numbersOf(`${odd}/r [x]/?.arrow`)).toEqual([2]);
    expect(await numbersOf(`${odd}/r [xy]/?.arrow`)).toEqual([3]);
    expect(await numbersOf(`${odd}/{a,c}`)).toEqual([4]);
    expect(await numbersOf([`${odd}/w?.arrow`, `${odd}/a.arrow`])).toEqual([5, 1]);
  });

  it('has no syntax that a shell lacks', async () => {
    const odd = numberedFolder(scratch, ['!a1', '#a1', '+(a)1', 'a1', 'b\\c1']);
    for (const [n, start] of ['!a', '#a', '+(a)'].entries()) expect(await numbersOf(`${odd}/${start}?`)).toEqual([n]);
    expect(await numbersOf(`${odd}/b\\c*`)).toEqual([4]);
  });

  it('fails quickly where nothing matches, however it is built', async () => {
    const long = numberedFolder(scratch, ['a'.repeat(200)]);
    for (const pattern of ['z?.arrow', '[', `${'*a'.repeat(30)}[b]`, '{1..9999999999}*'])
      await expectError(numbersOf(`${long}/${pattern}`), 'NOT_FOUND');
    await expectError(numbersOf(`${long}/${'{a,b}'.repeat(30)}*`), 'INVALID_ARGUMENT', 'braces');
  });
});
