import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { FolderError } from '../../src/io/open.js';
import { readFileInto } from '../../src/io/ranges.js';
import {
  digest,
  drain,
  expectBytes,
  expectFailure,
  list,
  newTransfer,
  noise,
  openSource,
  readRange,
  scratchFolder,
} from './support.js';

const bytes = noise(300_001);
const onWindows = process.platform === 'win32';

function written(name = 'a.arrow') {
  const path = join(scratchFolder(), name);
  fs.writeFileSync(path, bytes);
  return path;
}

it('reads a path and a file: URL', async () => {
  const path = written('a b%20#é.arrow');
  for (const input of [path, pathToFileURL(path), pathToFileURL(path).href]) await expectBytes(input, bytes);
});

it('names a missing file and a folder', async () => {
  const path = written();
  await expectFailure(openSource(`${path}.gone`), 'NOT_FOUND');
  await expectFailure(openSource(join(path, 'below')), 'NOT_FOUND');
  expect(await expectFailure(openSource(dirname(path)), 'INVALID_ARGUMENT', /folder.*scan/)).toBeInstanceOf(
    FolderError,
  );
});

describe.each(
  Object.entries({
    rewritten(path) {
      fs.writeFileSync(path, noise(bytes.length, 2));
      fs.utimesSync(path, 1, 1);
    },
    grown: (path) => fs.appendFileSync(path, 'more'),
    cut: (path) => fs.truncateSync(path, 5),
    replaced(path) {
      fs.writeFileSync(`${path}.new`, noise(1000));
      fs.renameSync(`${path}.new`, path);
    },
  }),
)('a file that is %s is SOURCE_CHANGED', (_, change) => {
  it.each(['open', 'closed'])('while %s', async (state) => {
    const path = written();
    const source = await openSource(path);
    if (state === 'closed') await source.close();
    change(path);
    await expectFailure(readRange(source, 0, 100), 'SOURCE_CHANGED');
    await source.close();
  });
});

it('reads on from a deleted file, but cannot open it again', async () => {
  const path = written();
  const source = await openSource(path);
  fs.rmSync(path);
  expect(digest(await drain(source))).toBe(digest(bytes));
  await expectFailure(readRange(source, 0, 100), 'SOURCE_CHANGED');
});

it('finishes the reads in flight when it is closed, and opens again for later ones', async () => {
  const source = await openSource(written());
  const reads = [];
  for (let at = 0; at < 50; at++) {
    reads.push(readRange(source, at * 100, 100));
    if (at % 3 === 0) source.close();
  }
  expect(digest(Buffer.concat(await Promise.all(reads)))).toBe(digest(bytes.subarray(0, 5000)));
  await source.close();
});

it.skipIf(onWindows)('reads past 2^32', async () => {
  const path = written();
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, bytes, 0, bytes.length, 2 ** 32 + 7);
  fs.closeSync(fd);
  const source = await openSource(path);
  expect(source.size).toBe(2 ** 32 + 7 + bytes.length);
  expect(digest(await readRange(source, 2 ** 32 + 7, 1000))).toBe(digest(bytes.subarray(0, 1000)));
  await source.close();
});

it('cuts a read of more than 2 GiB into lengths that Node accepts', async () => {
  // The target's pages are never touched, which would take seconds.
  const reads = [];
  const read = async (part, _, length, position) => {
    reads.push([part.byteOffset, length, position]);
    return { bytesRead: length };
  };
  await readFileInto({ read }, new Uint8Array(2 ** 31 + 5), 1, newTransfer());
  expect(reads).toEqual([
    [0, 2 ** 30, 1],
    [2 ** 30, 2 ** 30, 2 ** 30 + 1],
    [2 ** 31, 5, 2 ** 31 + 1],
  ]);
});

describe.skipIf(onWindows)('a FIFO', () => {
  function fifo() {
    const path = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    return path;
  }

  it('is a sequence, whose writer may come late', async () => {
    const path = fifo();
    const source = await openSource(path);
    expect(source).toMatchObject({ kind: 'sequence', identity: undefined });
    setTimeout(() => fs.promises.writeFile(path, bytes), 50);
    expect(digest(await drain(source))).toBe(digest(bytes));
  });

  it('can be read through a FileHandle', async () => {
    const path = fifo();
    const writing = fs.promises.writeFile(path, bytes);
    const handle = await fs.promises.open(path);
    await expectBytes(handle, bytes);
    await Promise.all([writing, handle.close()]);
  });

  it('can be aborted while it has no writer', async () => {
    const transfer = newTransfer();
    const source = await openSource(fifo(), {}, transfer);
    setTimeout(transfer.abort, 5, 'enough');
    await expect(drain(source)).rejects.toBe('enough');
  });
});

describe('listing', () => {
  const files = ['a.arrow', 'year=1/b.arrow', 'year=1/deep/c.arrow', 'year=2/d.arrow'];

  function tree() {
    const folder = `${scratchFolder()}/`;
    for (const file of files) {
      fs.mkdirSync(dirname(folder + file), { recursive: true });
      fs.writeFileSync(folder + file, '');
    }
    return folder;
  }

  it('finds files at any depth, or as the hint allows', async () => {
    const folder = tree();
    expect(await list(folder)).toEqual(files);
    expect(await list(folder, {}, { depth: 1 })).toEqual(['a.arrow']);
    expect(await list(folder, {}, { prefix: 'year=1/b', depth: 2 })).toEqual(['year=1/b.arrow']);
    expect(await list(`${folder}missing/`)).toEqual([]);
    expect(await list('', {}, { prefix: 'package.', depth: 1 })).toEqual(['package.json']);
  });

  it.skipIf(onWindows)('follows links, but not in circles', async () => {
    const folder = tree();
    fs.symlinkSync(folder, `${folder}year=1/loop`);
    fs.symlinkSync(`${folder}year=2`, `${folder}year=3`);
    fs.symlinkSync(`${folder}a.arrow`, `${folder}z.arrow`);
    expect(await list(folder)).toEqual([...files, 'year=3/d.arrow', 'z.arrow']);
  });
});
