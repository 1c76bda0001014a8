// These run the built package.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { expectedValues, fixturePath } from '../support/fixtures.js';
import { startMinio } from '../support/minio.js';
import { describeWith, root, slowIt } from '../support/needs.js';
import { serve, useEnv } from './support.js';
import { tripCount, trips } from './trips.js';

const fares = expectedValues('trips.arrow', 'fare');

async function run(example, ...args) {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [`examples/${example}`, ...args], {
    cwd: root,
  });
  expect(stderr).toBe('');
  return stdout;
}

const fetched = (output) => Number(/fetched (\d+)/.exec(output)[1]);

it('demo.mjs prints rows, and fetches a part of the file', async () => {
  const output = await run('demo.mjs');
  for (const text of [`${tripCount} rows`, `${trips.length} bytes`, ...fares.slice(0, 5)])
    expect(output).toContain(`${text}`);
  expect(fetched(output)).toBeLessThan(trips.length / 2);
});

slowIt('remote-file.mjs adds up a column', async () => {
  const server = await serve(trips);
  const output = await run('remote-file.mjs', `${server.url}/trips.arrow`);
  expect(output).toContain(`${fares.reduce((sum, fare) => sum + fare).toFixed(2)} over ${tripCount} rows`);
  expect(fetched(output)).toBe(server.bytesSent());
});

slowIt.each(['trips.arrows', 'trips.arrow'])('readable-stream.mjs prints %s as NDJSON', async (name) => {
  const server = await serve(fixturePath(''));
  const lines = (await run('readable-stream.mjs', `${server.url}/${name}`, 'fare')).trimEnd().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toEqual(expectedValues(name, 'fare').map((fare) => ({ fare })));
});

describeWith(['minio'], 's3-columns.mjs', () => {
  it('reads two columns from S3', async () => {
    const minio = await startMinio();
    onTestFinished(minio.stop);
    await minio.makeBucket('bucket');
    await minio.putObject('bucket', 'trips.arrow', trips);
    useEnv(minio.env);
    const output = await run('s3-columns.mjs', 's3://bucket/trips.arrow');
    expect(output).toContain(`fare: ${fares.slice(0, 5).join(', ')}, … (${tripCount} values)`);
    expect(fetched(output)).toBeLessThan(trips.length / 2);
  });
});
