import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { linkedProject, output, serveFolder } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { describeWith, found, root } from '../support/needs.js';
import { columns, expectedTrips } from './trips.js';

const PROGRAM = `
  import process from 'node:process';
  import { NdjsonEncoderStream, scan } from 'longbow';

  const lines = (input) => scan(input, { columns: ${JSON.stringify(columns)} }).stream().pipeThrough(new NdjsonEncoderStream());
  const texts = [];
  for (const input of process.argv.slice(2)) texts.push(await new Response(lines(input)).text());
  texts.push(await new Response(lines(fetch(process.argv.at(-1)))).text());
  process.stdout.write(JSON.stringify(texts));`;

const NAMES = ['trips.arrow', 'trips-lz4.arrow', 'trips-zstd.arrow', 'trips.arrows'];
const ARGUMENTS = {
  deno: ['run', '--allow-read', '--allow-env', '--allow-sys', '--allow-net=127.0.0.1', '--node-modules-dir=manual'],
  bun: ['run', '--no-install'],
};
const parseLines = (text) => text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));

for (const [runtime, runArguments] of Object.entries(ARGUMENTS)) {
  describeWith([runtime], `on ${runtime}`, () => {
    let project, server;
    const runProgram = (...args) =>
      output(found[runtime], [...runArguments, ...args], {
        cwd: project,
        env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DENO_DIR: join(project, '.deno'), DO_NOT_TRACK: '1' },
      });

    beforeAll(async () => {
      server = await serveFolder(fixturePath(''));
      project = linkedProject({ 'main.js': PROGRAM });
    });
    afterAll(() => server.close());

    it('reads paths, URLs and a response, with both codecs, and exits', async () => {
      const inputs = [...NAMES.map(fixturePath), ...NAMES.map((name) => `${server.url}/${name}`)];
      const texts = JSON.parse(await runProgram('main.js', ...inputs));
      expect(texts.map(parseLines)).toEqual([...NAMES, ...NAMES, NAMES.at(-1)].map(expectedTrips));
    });

    it('runs the command', async () => {
      const args = ['head', fixturePath('trips.arrow'), '--columns', columns.join()];
      const text = await runProgram(join(root, 'dist/cli/main.js'), ...args);
      expect(parseLines(text)).toEqual(expectedTrips('trips.arrow').slice(0, 10));
    });
  });
}
