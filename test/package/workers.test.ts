// Where a thread's program is missing the work is done without it, so no other suite shows that the build ships them.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { root } from '../support/needs.js';

const programs = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('-worker.ts'));

it.each(['node', 'cjs'])('dist/%s has the program of each thread that it starts, and each runs', async (build) => {
  const folder = join(root, 'dist', build);
  const code = readdirSync(folder).flatMap((name) =>
    name.endsWith('.js') ? readFileSync(join(folder, name), 'utf8') : [],
  );
  const named = new Set(code.join('').match(/(?<=new URL\("\.\/)[\w-]+-worker\.m?js/g));
  expect(named.size).toBe(programs.length);
  for (const name of named) {
    const worker = new Worker(join(folder, name), { workerData: 'lz4', execArgv: [] });
    expect(await once(worker, 'message')).toEqual(['ready']);
    await worker.terminate();
  }
});
