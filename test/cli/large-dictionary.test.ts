import { join } from 'node:path';
import { Dictionary, Int32, RecordBatchFileWriter, Table, tableFromIPC, Utf8, vectorFromArray } from 'apache-arrow';
import { expect, it } from 'vitest';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { longbow, parseLines } from './command.js';

const ROWS = 40_000;
const wordOf = (id) => `word ${id} `.padEnd(100, '.');
const ids = Array.from({ length: ROWS }, (_, id) => id);
const table = new Table({
  id: vectorFromArray(ids, new Int32()),
  word: vectorFromArray(ids.map(wordOf), new Dictionary(new Utf8(), new Int32())),
});
const bytes = RecordBatchFileWriter.writeAll(table).toUint8Array(true);
const path = join(writeFiles(scratchFolder(), { 'words.arrow': bytes }), 'words.arrow');

it.concurrent.each([
  ['head', '-n', '3'],
  ['tail', '-n', '3'],
  ['sample', '-n', '3'],
  ['cat', '--where', 'id in (5, 20000, 39000)'],
])('%s fetches only the values that it prints of a large dictionary', async (...args) => {
  const { stdout, stderr } = await longbow([...args, path, '--stats']);
  const rows = parseLines(stdout);
  expect(rows).toHaveLength(3);
  expect(rows.map(({ word }) => word)).toEqual(rows.map(({ id }) => wordOf(id)));
  expect(Number(/(\d+) bytes/.exec(stderr)[1])).toBeLessThan(bytes.length / 5);
});

it('Arrow output keeps the whole dictionary', async () => {
  const { bytes: output } = await longbow(['head', path, '-n', '3', '--format', 'arrow']);
  expect(tableFromIPC(output).getChild('word').data[0].dictionary).toHaveLength(ROWS);
});
