// Where the worker threads' program is missing the work is done without it, so no other suite shows that the build ships it.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { decompressFrameSync } from 'lz4-napi';
import { expect, it, onTestFinished } from 'vitest';
import { root } from '../support/needs.js';

it.each(['node', 'cjs'])('dist/%s has the one program that its threads run', async (build) => {
  const folder = join(root, 'dist', build);
  const code = readdirSync(folder).flatMap((name) =>
    name.endsWith('.js') ? readFileSync(join(folder, name), 'utf8') : [],
  );
  const named = new Set(code.join('').match(/(?<=new URL\(")\.[\w./-]+-worker\.m?js/g));
  expect(named.size).toBe(1);
  const worker = new Worker(join(folder, ...named), { execArgv: [] });
  onTestFinished(() => worker.terminate());
  expect(await once(worker, 'message')).toEqual(['ready']);
  const ask = async (kind, request) => {
    worker.postMessage({ kind, request });
    return (await once(worker, 'message'))[0].reply;
  };

  const source = new Uint8Array(1000).fill(7);
  const [frame] = await ask('compress', { codec: 'lz4', options: {}, source });
  expect(new Uint8Array(decompressFrameSync(Buffer.from(frame)))).toEqual(source);

  const parts = [{ sourceLength: frame.length, start: 0, length: 1000 }];
  const request = { codec: 'lz4', verify: true, sources: frame.buffer, parts, target: new ArrayBuffer(1000) };
  expect(new Uint8Array((await ask('decompress', request)).target)).toEqual(source);

  const stream = tableToIPC(tableFromArrays({ a: Int32Array.of(1, 2) }), { format: 'stream' });
  const text = await ask('print', { format: { name: 'ndjson', options: {} }, stream });
  expect(Buffer.from(text).toString()).toBe('{"a":1}\n{"a":2}\n');
});
