import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { request as forward } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startDaemon } from '../support/daemon.js';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';
import { freePort, listen } from '../support/http-server.js';
import { startMinio } from '../support/minio.js';
import { describeWith, found } from '../support/needs.js';
import { runExample, startExample, sum } from './run.js';

const FILES = 6;

async function startRedis() {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'longbow-redis-'));
  const stop = await startDaemon({
    program: found.redis,
    args: ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder, '--save', ''],
    folder,
    async isReady() {
      const socket = connect(port, '127.0.0.1');
      await once(socket, 'connect');
      socket.destroy();
      return true;
    },
  });
  onTestFinished(stop);
  return `redis://127.0.0.1:${port}`;
}

/** Passes requests on, except those for one file, which it never answers. */
async function startStallingProxy(endpoint, file) {
  const proxy = await listen((request, response) => {
    const { url, method, headers } = request;
    if (url.endsWith(file)) proxy.hasStalled = true;
    else {
      const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      forward(endpoint + url, { method, headers }, relay)
        .on('error', () => response.destroy())
        .end();
    }
  });
  onTestFinished(() => proxy.close());
  return proxy;
}

describeWith(['minio', 'redis'], 'summing an S3 dataset with BullMQ', () => {
  it('gets the exact total when a worker is killed in the middle of a split', async () => {
    const minio = await startMinio();
    onTestFinished(minio.stop);
    await minio.makeBucket('bucket');
    for (let day = 0; day < FILES; day++) {
      await minio.putObject('bucket', `trips/day=${day}/part-${day}.arrow`, fixtureBytes('trips.arrow'));
    }
    const env = { ...minio.env, REDIS_URL: await startRedis() };
    const submit = () => runExample('queue-submit.mjs', ['s3://bucket/trips/', 'passengers'], env);
    const printed = submit();

    const proxy = await startStallingProxy(minio.endpoint, 'part-2.arrow');
    const victim = startExample('queue-worker.mjs', ['1000'], { ...env, AWS_ENDPOINT_URL: proxy.url });
    await vi.waitUntil(() => proxy.hasStalled, { timeout: 30_000 });
    await victim.kill();
    expect(victim.lines.length).toBeGreaterThan(0);
    const survivors = [0, 1].map(() => startExample('queue-worker.mjs', ['1000'], env));

    const passengers = expectedValues('trips.arrow', 'passengers');
    const expected = { splits: FILES, rows: FILES * passengers.length, total: FILES * sum(passengers) };
    expect(JSON.parse(await printed)).toEqual(expected);

    // With no worker left, a second submission can only find the results of the first.
    await Promise.all(survivors.map((worker) => worker.kill()));
    expect(JSON.parse(await submit())).toEqual(expected);
  });
});
