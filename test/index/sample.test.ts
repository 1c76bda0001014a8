import { buildIndex, scan } from 'longbow';
import { expect, it } from 'vitest';
import { encodeFiles, int32, tableOf, writeFolder } from '../support/tables.js';
import { folderForTest } from './support.js';

const [ROWS, FILES] = [4000, 40];
const files = encodeFiles(tableOf(ROWS, { id: int32((row) => row) }), { files: FILES });

it.each([
  [{}, 3],
  [{ range: { start: 1050, end: 3333 }, rowIndex: 'row' }, 3],
  [{ range: { start: ROWS - 2, end: 2 * ROWS } }, 2],
  [{ range: { start: 2 * ROWS } }, 0],
  [{ offset: 1, limit: 1 }, 1],
])('a sample of an indexed folder opens only the files of its rows, with %j', async (options, count) => {
  const folder = writeFolder(folderForTest(), files);
  await buildIndex(folder);
  const query = { ...options, sample: { rows: 3, seed: 7 } };
  const indexed = scan(folder, query);
  const rows = await indexed.toRows();
  expect(rows).toHaveLength(count);
  expect(rows).toEqual(await scan(folder, { ...query, index: false }).toRows());
  expect(indexed.stats.requests).toBeLessThan(FILES / 4);
});
