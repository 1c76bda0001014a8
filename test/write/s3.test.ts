// Uploads to MinIO, directly and through a proxy that spoils chosen requests.
import { request as forward } from 'node:http';
import { scan, toIPC, write } from 'longbow';
import { Agent } from 'undici';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { noise } from '../codecs/support.js';
import { FAULTS } from '../support/fault-proxy.js';
import { listen } from '../support/http-server.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { batchOf } from './make.js';

const stepOf = ({ method, url }) =>
  method === 'POST' ? (url.endsWith('?uploads') ? 'start' : 'complete') : { PUT: 'part', DELETE: 'abort' }[method];

describeWith(['minio'], 'writing to S3', () => {
  let minio;
  let proxy;
  let s3;
  /** Gets the step and how many of its kind came before. It may give `instead`, or `after` for once MinIO has acted. */
  let spoil;
  let counts;
  /** 3 MiB, so that six make three parts. */
  let batch;
  const batches = (count) => new Array(count).fill(batch);
  const expected = async (count) =>
    Buffer.from(await toIPC(scan(new Array(count).fill(await toIPC(batch))), { format: 'file' }));

  beforeAll(async () => {
    minio = await startMinio();
    await minio.makeBucket('out');
    batch = await batchOf({ n: new Uint8Array(noise(3 * 2 ** 20)) });
    proxy = await listen(async (request, response) => {
      const step = stepOf(request);
      counts[step] = (counts[step] ?? 0) + 1;
      const { instead, after } = spoil?.(step, counts[step] - 1) ?? {};
      const sent = Buffer.concat(await request.toArray().catch(() => []));
      if (instead) return instead(response);
      const { method, url: path, headers } = request;
      forward(minio.endpoint, { method, path, headers }, async (answer) => {
        const body = Buffer.concat(await answer.toArray().catch(() => []));
        const real = { status: answer.statusCode, headers: answer.headers, body };
        if (after) await after(response, real);
        else response.writeHead(real.status, real.headers).end(body);
      })
        .on('error', () => response.destroy())
        .end(sent);
    });
    s3 = { ...minio.s3, endpoint: proxy.url };
    counts = {};
  });
  afterEach(async () => {
    [spoil, counts] = [undefined, {}];
    expect(await minio.openUploads('out')).toEqual([]);
  });
  afterAll(() => Promise.all([proxy?.close(), minio?.stop()]));

  const expectStored = async (key, count) =>
    expect((await minio.getObject('out', key)).equals(await expected(count))).toBe(true);

  async function expectOldObject(writing, failure) {
    await minio.putObject('out', 'old.arrow', 'old');
    await expect(writing('s3://out/old.arrow')).rejects.toMatchObject(failure);
    expect(String(await minio.getObject('out', 'old.arrow'))).toBe('old');
  }

  it.each([
    ["Node's client", {}],
    ['fetch', { fetch }],
    ['an undici dispatcher', { dispatcher: new Agent() }],
  ])('goes in parts through %s', async (_, http) => {
    const key = 'a b+c/50%?#é.arrow';
    const result = await write(batches(6), `s3://out/${key}`, { s3, http });
    expect(counts).toEqual({ start: 1, part: 3, complete: 1 });
    await expectStored(key, 6);
    expect(result).toEqual({ rows: 6 * batch.numRows, bytes: (await expected(6)).length });
  });

  it('takes a small output, a URL and a session token', async () => {
    const options = { s3: { ...minio.s3, credentials: await minio.assumeRole() }, compression: 'zstd' };
    await write([await batchOf({ n: [1, 2] })], new URL('s3://out/small.arrow'), options);
    expect(await scan('s3://out/small.arrow', { s3 }).toRows()).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it('tries each step again', async () => {
    const faults = {
      start: [{ instead: FAULTS[503] }],
      part: [{ instead: FAULTS[500] }, { after: FAULTS['reset before the headers'] }, { instead: FAULTS[429] }],
      complete: [{ instead: (response) => response.end('<Error><Code>InternalError</Code></Error>') }],
    };
    spoil = (step, index) => faults[step]?.[index];
    await write(batches(6), 's3://out/retried.arrow', { s3 });
    expect(counts).toEqual({ start: 2, part: 6, complete: 2 });
    await expectStored('retried.arrow', 6);
  });

  it('succeeds when only the answer to completing is lost', async () => {
    spoil = (step, index) => step === 'complete' && index === 0 && { after: FAULTS['reset before the headers'] };
    await write(batches(1), 's3://out/lost.arrow', { s3 });
    await expectStored('lost.arrow', 1);
  });

  it('takes no more batches while four parts wait', async () => {
    spoil = (step) => step === 'part' && { instead: () => {} };
    const controller = new AbortController();
    let pulled = 0;
    function* endless() {
      for (; ; pulled++) yield batch;
    }
    const writing = write(endless(), 's3://out/stalled.arrow', { s3, signal: controller.signal });
    await expect.poll(() => counts.part, { timeout: 20_000 }).toBe(4);
    controller.abort('enough');
    await expect(writing).rejects.toBe('enough');
    expect(pulled).toBe(10);
  });

  it.each(['part', 'complete'])('leaves the old object when a %s keeps failing', async (failing) => {
    spoil = (step) => step === failing && { instead: FAULTS[500] };
    const message = expect.stringMatching(/^cannot write s3:\/\/out\/old.arrow: .*HTTP 500.*tried 2 times/);
    await expectOldObject((to) => write(batches(4), to, { s3, http: { retries: 1 } }), { code: 'IO', message });
  });

  it('leaves the old object when the source fails', async () => {
    async function* failing() {
      yield* batches(4);
      expect(await minio.openUploads('out')).toEqual(['old.arrow']);
      throw new RangeError('the source broke');
    }
    await expectOldObject((to) => write(failing(), to, { s3 }), { message: 'the source broke' });
  });

  it.each(['start', 'part'])('leaves the old object on an abort during the %s', async (during) => {
    const controller = new AbortController();
    spoil = (step) => void (step === during && controller.abort());
    await expectOldObject((to) => write(batches(6), to, { s3, signal: controller.signal }), { name: 'AbortError' });
  });

  it('warns of an upload that it cannot abort', async () => {
    const warnings = [];
    // MinIO has aborted it, so that none stays for the other tests.
    spoil = (step) => step === 'abort' && { after: FAULTS[500] };
    const options = { s3, http: { retries: 0 }, onWarning: ({ code }) => warnings.push(code) };
    await expect(write([{}], 's3://out/left.arrow', options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(warnings).toEqual(['UPLOAD_LEFT_OPEN']);
  });

  it.each([
    ['s3://absent/a.arrow', {}, 'NOT_FOUND', /bucket's name/],
    ['s3://out/a.arrow', { credentials: undefined, anonymous: true }, 'ACCESS_DENIED', /anonymous/],
    ['s3://out/folder/', {}, 'INVALID_ARGUMENT', /names a folder/],
  ])('refuses %s %j before it takes a batch', async (to, change, code, message) => {
    const untouched = { [Symbol.iterator]: () => expect.unreachable() };
    await expect(write(untouched, to, { s3: { ...s3, ...change } })).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  });
});
