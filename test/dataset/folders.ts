import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from 'longbow';
import { craftFile, ints } from '../support/craft.mjs';
import { writeFolder } from '../support/tables.js';

/** A new folder of files. Each has one row, whose `n` is its place among the names; `others` are files as they are. */
export function numberedFolder(parent, names, others = {}) {
  const files = Object.fromEntries(names.map((name, n) => [name, craftFile([ints([n], { name: 'n' })])]));
  return writeFolder(mkdtempSync(join(parent, 'set-')), { ...files, ...others });
}

export const numbersOf = async (input, options = {}) => (await scan(input, options).toRows()).map(({ n }) => n);
