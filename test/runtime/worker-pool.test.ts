import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { WorkerPool } from '../../src/runtime/node/worker-pool.js';
import { output, scratchFolder } from '../package/consumer.js';
import { root } from '../support/needs.js';

const program = join(scratchFolder(), 'worker.mjs');
const contents = `import { serve } from './src/runtime/node/worker-protocol.ts';
async function handle(request) {
  if (request === 'exit') process.exit();
  if (request === 'throw') throw new Error();
  return ['there', []];
}
serve({ print: async () => ({ handle }) });`;
buildSync({ stdin: { contents, resolveDir: root }, outfile: program, bundle: true, platform: 'node', format: 'esm' });

describe.skipIf(availableParallelism() < 2)('a pool of workers', () => {
  async function startedPool() {
    const pool = new WorkerPool((options) => new Worker(program, options));
    let packed = 0;
    const pack = (request) => {
      packed++;
      return [request, []];
    };
    const run = (request) =>
      pool.run({ kind: 'print', milliseconds: 10, here: () => 'here', pack: () => pack(request) });
    await expect.poll(() => run('work'), { timeout: 20_000, interval: 1 }).toBe('there');
    return { run, packed: () => packed };
  }

  it.each(['throw', 'exit'])('does again here what makes a worker %s', async (request) => {
    const { run, packed } = await startedPool();
    const before = packed();
    expect(await Promise.all([1, 2, 3, 4].map(() => run(request)))).toEqual(['here', 'here', 'here', 'here']);
    expect(packed()).toBeGreaterThan(before);
  });

  it('serves a program that decompresses and compresses with fewer workers than there are cores', async () => {
    const source = `import { scan, toIPC } from 'longbow';
      import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
      const answered = new Set();
      let started = 0;
      process.on('worker', (worker) => {
        started++;
        worker.prependListener('message', ({ reply }) => reply && answered.add(reply.target ? 'read' : 'write')).unref();
      });
      const column = Int32Array.from({ length: 2 ** 20 }, (_, i) => i >> 2);
      let bytes = tableToIPC(tableFromArrays({ a: column }));
      while (answered.size < 2) bytes = await toIPC(scan(bytes), { compression: 'lz4' });
      console.log(started);`;
    const started = await output(process.execPath, ['--input-type=module', '-e', source], { cwd: root });
    expect(Number(started)).toBeLessThan(availableParallelism());
  });

  it('compresses to the bytes that this thread makes, and lets the process end', async () => {
    const source = `import { scan, toIPC } from 'longbow';
      import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
      let replies = 0;
      process.on('worker', (worker) => worker.prependListener('message', ({ reply }) => reply && replies++).unref());
      const column = Int32Array.from({ length: 2 ** 20 }, (_, i) => i >> 2);
      const input = tableToIPC(tableFromArrays({ a: column, b: column.toReversed() }));
      const first = Buffer.from(await toIPC(scan(input), { compression: 'lz4' }));
      let isSame = true;
      while (isSame && replies < 2) isSame = first.equals(await toIPC(scan(input), { compression: 'lz4' }));
      console.log(isSame);`;
    expect(await output(process.execPath, ['--input-type=module', '-e', source], { cwd: root })).toBe('true\n');
  });
});
