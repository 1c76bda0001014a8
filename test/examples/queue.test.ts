import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { request as forward } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startDaemon } from '../support/daemon.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { freePort, listen } from '../support/http-server.js';
import { startMinio } from '../support/minio.js';
import { describeWith, found } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { jsonLines, runExample, startExample } from './run.js';

const FILES = 6;
const QUERY = {
  by: ['payment'],
  compute: { trips: 'count', people: { sum: 'passengers' }, days: { countDistinct: 'day' }, most: { max: 'fare' } },
  orderBy: { column: 'trips', descending: true },
};
const ASK_DUCKDB = `
import duckdb, pyarrow as pa
trips = pa.ipc.open_file(cases['path']).read_all()
result = duckdb.sql(f'''
    select payment, count(*) as trips, sum(passengers)::bigint as people, count(distinct day) as days, max(fare) as most
    from trips, range({cases['files']}) as folders(day) where fare >= 5 group by all order by trips desc, payment
''').to_arrow_table().to_pylist()
`;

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

describeWith(['minio', 'redis', 'python'], 'aggregating an S3 dataset with BullMQ', () => {
  it('gets DuckDB’s answer when a worker is killed in the middle of a split', async () => {
    const minio = await startMinio();
    onTestFinished(minio.stop);
    await minio.makeBucket('bucket');
    for (let day = 0; day < FILES; day++) {
      await minio.putObject('bucket', `trips/day=${day}/part-${day}.arrow`, fixtureBytes('trips.arrow'));
    }
    const env = { ...minio.env, REDIS_URL: await startRedis() };
    const submit = () =>
      runExample('queue-submit.mjs', ['s3://bucket/trips/', JSON.stringify(QUERY), 'fare >= 5'], env);
    const printed = submit();

    const proxy = await startStallingProxy(minio.endpoint, 'part-2.arrow');
    const victim = startExample('queue-worker.mjs', ['1000'], { ...env, AWS_ENDPOINT_URL: proxy.url });
    await vi.waitUntil(() => proxy.hasStalled, { timeout: 30_000 });
    await victim.kill();
    expect(victim.lines.filter((line) => line.startsWith('finished'))).not.toEqual([]);
    const survivors = [0, 1].map(() => startExample('queue-worker.mjs', ['1000'], env));

    const expected = askPython(ASK_DUCKDB, { path: fixturePath('trips.arrow'), files: FILES });
    expect(expected.length).toBeGreaterThan(1);
    expect(jsonLines(await printed)).toEqual(expected);

    // With no worker left, a second submission can only find the results of the first.
    await Promise.all(survivors.map((worker) => worker.kill()));
    expect(jsonLines(await submit())).toEqual(expected);
  });
});
