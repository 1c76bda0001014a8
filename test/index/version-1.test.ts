// What users have stored must go on being read. These samples were written by the first release that had an index.
import { cpSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { compressFrameSync } from 'lz4-napi';
import { expect, it } from 'vitest';
import { MODIFIED, ROWS, rowAt } from '../../fixtures/index-v1/rows.mjs';
import { xxhash32 } from '../../src/indexes/format/xxhash.js';
import { records } from '../cli/command.js';
import { noise } from '../codecs/support.js';
import { root } from '../support/needs.js';
import { folderForTest, read } from './support.js';

const rows = Array.from({ length: ROWS }, (_, row) => rowAt(row));

function copyOf(name) {
  const copy = folderForTest();
  cpSync(join(root, 'fixtures/index-v1'), copy, { recursive: true });
  for (const file of ['a.arrow', 'b.arrows']) utimesSync(join(copy, 'folder', file), MODIFIED, MODIFIED);
  return join(copy, name);
}

it.each(['embedded.arrow', 'folder'])('the index of %s is current, true of its data, and finds rows', async (name) => {
  const path = copyOf(name);
  const validated = await records(['validate', path]);
  expect(new Set(validated.map(({ index }) => index))).toEqual(new Set(['valid']));
  for (const [where, test] of [
    [{ id: -1 }, ({ id }) => id === -1n],
    [{ key: rows[2222].key }, ({ key }) => key === rows[2222].key],
    [{ fare: { $gt: 749 } }, ({ fare }) => fare > 749 || Number.isNaN(fare)],
    [{ fare: null, payment: 'cash' }, ({ fare, payment }) => fare === null && payment === 'cash'],
    [{ 'user.age': 62 }, ({ user }) => user.age === 62],
  ]) {
    expect(await read(path, { where })).toMatchObject({ rows: rows.filter(test), warnings: [] });
  }
});

it('its hash is the XXH32 that lz4-napi puts at the end of a frame', () => {
  for (const length of [1, 3, 4, 15, 16, 17, 100, 5000]) {
    const bytes = Buffer.from(noise(length));
    expect(xxhash32(bytes)).toBe(compressFrameSync(bytes, { contentChecksum: true }).subarray(-4).readUInt32LE());
  }
});
