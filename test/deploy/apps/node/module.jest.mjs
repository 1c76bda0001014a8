import { readFileSync } from 'node:fs';
import { scan } from 'longbow';
import { readAll } from './read-all.mjs';

test('reads each codec', async () => {
  expect(await readAll(scan, process.env.DATA_URL)).toEqual(JSON.parse(readFileSync('expected.json', 'utf8')));
});
