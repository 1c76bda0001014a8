import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { printed } from '../cli/command.js';
import { scratchFolder } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { slowIt } from '../support/needs.js';
import { pages } from './pages.js';

const page = pages.find(({ name }) => name === 'docs/command.md');

it('the page of the command has every flag, and no other', () => {
  const flags = createProgram().commands.flatMap(({ options }) => options.map(({ long }) => long));
  expect(new Set(page.text.match(/--[a-z][a-z\d-]+/g))).toEqual(new Set(flags));
});

slowIt.concurrent.each(page.blocks.flatMap(({ code }) => code.match(/^longbow .*/gm)))('%s', async (line) => {
  const cwd = scratchFolder();
  for (const name of ['trips.arrow', 'sales']) cpSync(fixturePath(name), join(cwd, name), { recursive: true });
  const [, ...args] = line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^(["'])(.*)\1$/, '$2'));
  expect(await printed(args, { cwd })).not.toBe('0\n');
});
