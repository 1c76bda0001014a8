// Windows paths, with `path.win32` in place of `path` and a folder standing in for the drive.
import { scan } from 'longbow';
import { afterAll, expect, it, vi } from 'vitest';
import { craftFile, ints } from '../support/craft.mjs';

const { drive } = await vi.hoisted(async () => {
  const [{ mkdtempSync }, { tmpdir }] = await Promise.all([vi.importActual('node:fs'), import('node:os')]);
  return { drive: mkdtempSync(`${tmpdir()}/longbow-`) };
});

vi.mock('node:path', async (original) => {
  const { win32 } = await original();
  return { ...win32, default: win32 };
});

vi.mock('node:fs', async (original) => {
  const [fs, { win32 }] = await Promise.all([original(), vi.importActual('node:path')]);
  const onDrive = (path) => {
    const absolute = win32.resolve('C:\\work', path).replace(/^\\\\\?\\/, '');
    return drive + absolute.replace(/^C:|^\\\\server\\share/, '').replaceAll('\\', '/');
  };
  const mapped = (owner, names) => ({
    ...owner,
    ...Object.fromEntries(names.map((name) => [name, (path, ...rest) => owner[name](onDrive(path), ...rest)])),
  });
  const windows = { ...mapped(fs, ['open']), promises: mapped(fs.promises, ['realpath', 'readdir', 'stat']) };
  return { ...windows, default: windows };
});

const { mkdirSync, rmSync, writeFileSync } = await vi.importActual('node:fs');
for (const [n, name] of ['a.arrow', 'b.arrow', 'y=2023/c.arrow', 'y=2024/d.arrow'].entries()) {
  mkdirSync(`${drive}/work/data/${name.replace(/\w\.arrow/, '')}`, { recursive: true });
  writeFileSync(`${drive}/work/data/${name}`, craftFile([ints([n], { name: 'n' })]));
}
afterAll(() => rmSync(drive, { recursive: true }));

it.each([
  ['C:\\work\\data\\*.arrow', [0, 1]],
  ['C:/work\\data/*.arrow', [0, 1]],
  ['C:\\work\\data\\**\\*.arrow', [0, 1, 2, 3]],
  ['C:\\work\\data', [0, 1, 2, 3]],
  ['.\\data\\', [0, 1, 2, 3]],
  ['..\\work\\data\\y=*\\', [2, 3]],
  ['data\\[b-z].arrow', [1]],
  ['data\\{a.arrow,y=2024\\?.arrow}', [0, 3]],
  ['\\\\server\\share\\work\\data\\*.arrow', [0, 1]],
  ['\\\\?\\C:\\work\\data\\?.arrow', [0, 1]],
])('reads %s', async (input, expected) => {
  expect((await scan(input).toRows()).map(({ n }) => n)).toEqual(expected);
});

it('takes partitions from backslashed folders, and names files from the root as it was typed', async () => {
  expect(await scan('C:\\work\\data\\y=*\\c.arrow', { fileName: 'file' }).toRows()).toEqual([
    { n: 2, y: 2023, file: 'C:\\work\\data\\y=2023/c.arrow' },
  ]);
});
