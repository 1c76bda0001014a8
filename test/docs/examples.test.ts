// A block fenced as js or ts is a whole program. One that cannot run is fenced as `ts fragment`.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { compileErrors } from '../package/compile.js';
import { linkedProject, run, scratchFolder, serveFolder, writeFiles } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { thinned } from '../support/size.js';
import { pages } from './pages.js';

const blocks = pages.flatMap((page) => page.blocks);
const programs = blocks.filter(({ language }) => language === 'js' || language === 'ts');
const ELSEWHERE = /['"`](?:https?:\/\/(?!127\.0\.0\.1|localhost)|gs:|az:|hf:)[^'"`]*/g;

let server;

beforeAll(async () => {
  const folder = scratchFolder();
  for (const name of ['trips.arrow', 'trips.arrows', 'bucket/trips.arrow']) {
    cpSync(fixturePath(name.replace('bucket/', '')), join(folder, name));
  }
  server = await serveFolder(folder);
});
afterAll(() => server.close());

it('finds the programs under one spelling of their language', () => {
  expect(programs).not.toEqual([]);
  expect(blocks.filter(({ language }) => /^(javascript|typescript|mjs)/.test(language))).toEqual([]);
});

it('the TypeScript programs compile', async () => {
  const typed = programs.filter(({ language }) => language === 'ts');
  const files = Object.fromEntries(typed.map(({ place, code }) => [`${place.replace(':', '.')}.ts`, code]));
  expect(await compileErrors(linkedProject(files), { target: 'ESNext', types: ['node'] })).toBe('');
});

it.each(thinned(programs, 3))('the program at $place runs', async ({ language, code }) => {
  const { code: compiled } = transformSync(code.replaceAll('https://example.com', server.url), {
    loader: language,
    target: `node${process.versions.node}`,
  });
  expect(compiled.match(ELSEWHERE), 'a program may only read the example inputs').toBeNull();
  const project = writeFiles(linkedProject(), { 'main.js': compiled });
  for (const name of ['trips.arrow', 'trips.arrows', 'sales'])
    cpSync(fixturePath(name), join(project, name), { recursive: true });
  const env = { PATH: process.env.PATH, HOME: project, AWS_ENDPOINT_URL: server.url };
  const { code: exitCode, stderr } = await run(process.execPath, ['main.js'], { cwd: project, env });
  expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: '' });
});
