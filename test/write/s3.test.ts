// Uploads to MinIO, directly and through a proxy that spoils chosen requests.
import { request as forward } from 'node:http';
import { scan, toIPC, write } from 'longbow';
import { Agent } from 'undici';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { complaint, printed } from '../cli/command.js';
import { noise } from '../codecs/support.js';
import { FAULTS } from '../support/fault-proxy.js';
import { fixturePath } from '../support/fixtures.js';
import { listen } from '../support/http-server.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { batchOf } from './make.js';

function stepOf({ method, url }) {
  if (method === 'POST') return url.endsWith('?uploads') ? 'start' : 'complete';
  if (method === 'PUT') return url.includes('partNumber=') ? 'part' : 'put';
  return { DELETE: 'abort', HEAD: 'head' }[method];
}

const refusing = (status, code) => (response) => response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);
const LOSE_ANSWER = { after: FAULTS['reset before the headers'] };

/** The last step of each way of writing, and how many batches take that way. */
const WAYS = [
  ['put', 1],
  ['complete', 3],
];

describeWith(['minio'], 'writing to S3', () => {
  let minio;
  let proxy;
  let s3;
  /** Gets the step and how many of its kind came before. It may give `instead`, or `after` for once MinIO has acted. */
  let spoil;
  let counts;
  let requests = [];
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
      const { instead, after, damage } = spoil?.(step, counts[step] - 1) ?? {};
      const sent = Buffer.concat(await request.toArray().catch(() => []));
      requests.push({ step, headers: request.headers, size: sent.length });
      if (damage) sent[100] ^= 1;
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
    [spoil, counts, requests] = [undefined, {}, []];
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
      part: [{ instead: FAULTS[500] }, LOSE_ANSWER, { instead: FAULTS[429] }],
      complete: [{ instead: (response) => response.end('<Error><Code>InternalError</Code></Error>') }],
    };
    spoil = (step, index) => faults[step]?.[index];
    await write(batches(6), 's3://out/retried.arrow', { s3 });
    expect(counts).toEqual({ start: 2, part: 6, complete: 2 });
    await expectStored('retried.arrow', 6);
  });

  it('succeeds when only the answer to completing is lost', async () => {
    spoil = (step, index) => step === 'complete' && index === 0 && LOSE_ANSWER;
    await write(batches(3), 's3://out/lost.arrow', { s3 });
    await expectStored('lost.arrow', 3);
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
    await expect(write([...batches(3), {}].values(), 's3://out/left.arrow', options)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
    expect(warnings).toEqual(['UPLOAD_LEFT_OPEN']);
  });

  it.each([
    ['s3://absent/a.arrow', {}, 'NOT_FOUND', /bucket's name/],
    ['s3://out/a.arrow', { credentials: undefined, anonymous: true }, 'ACCESS_DENIED', /anonymous/],
  ])('refuses %s %j at its first part', async (to, change, code, message) => {
    function* onePart() {
      yield* batches(3);
      expect.unreachable();
    }
    const writing = write(onePart(), to, { s3: { ...s3, ...change } });
    await expect(writing).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it.each([
    ['s3://out/folder/', {}, /names a folder/],
    ['s3://out/a.arrow', { partSize: 5 * 2 ** 20 - 1 }, /s3\.partSize must be from 5 MiB/],
    ['s3://out/a.arrow', { partSize: Infinity }, /s3\.partSize/],
  ])('refuses %s %j before it takes a batch', async (to, change, message) => {
    const untouched = { [Symbol.iterator]: () => expect.unreachable() };
    const writing = write(untouched, to, { s3: { ...s3, ...change } });
    await expect(writing).rejects.toMatchObject({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) });
  });

  it.each([0, 1, 2 ** 23 - 1])('sends %i bytes as one PUT', async (size) => {
    const bytes = Buffer.alloc(size, 'abc');
    await write([bytes], 's3://out/whole', { s3, format: 'bytes' });
    expect(counts).toEqual({ put: 1 });
    expect((await minio.getObject('out', 'whole')).equals(bytes)).toBe(true);
  });

  it('cuts parts of the size that is asked for', async () => {
    const partSize = 5 * 2 ** 20 + 1;
    const { bytes } = await write(batches(4), 's3://out/sized.arrow', { s3: { ...s3, partSize } });
    const sizes = requests.filter(({ step }) => step === 'part').map(({ size }) => size);
    expect(sizes.sort((a, b) => b - a)).toEqual([partSize, partSize, bytes - 2 * partSize]);
    await expectStored('sized.arrow', 4);
  });

  it.each([
    ['a.arrow', () => batches(3), {}, 'application/vnd.apache.arrow.file'],
    ['b.arrow', () => batches(1), { format: 'stream' }, 'application/vnd.apache.arrow.stream'],
    ['c.CSV', () => [Buffer.from('a')], { format: 'bytes' }, 'text/csv; charset=utf-8'],
    ['d', () => [Buffer.from('a')], { format: 'bytes' }, 'application/octet-stream'],
    ['e.arrow', () => batches(1), { http: { headers: { 'Content-Type': 'a/b' } } }, 'a/b'],
  ])('gives %s its Content-Type', async (key, source, options, type) => {
    await write(source(), `s3://out/${key}`, { s3, ...options });
    expect((await minio.headersOf('out', key))['content-type']).toBe(type);
  });

  it.each([
    ['put', 1],
    ['part', 3],
  ])('sends a %s again that stalled, or was damaged on its way', async (spoilt, count) => {
    const faults = [{ instead: refusing(400, 'RequestTimeout') }, { damage: true }];
    spoil = (step, index) => step === spoilt && faults[index];
    await write(batches(count), 's3://out/mended.arrow', { s3 });
    await expectStored('mended.arrow', count);
  });

  it('does not try again to complete an upload that is refused for good', async () => {
    spoil = (step) => step === 'complete' && { instead: refusing(200, 'InvalidPart') };
    const failure = { code: 'IO', message: expect.stringMatching(/InvalidPart$/) };
    await expectOldObject((to) => write(batches(3), to, { s3 }), failure);
    expect(counts.complete).toBe(1);
  });

  describe.each(WAYS)('ending in a %s', (last, count) => {
    const upload = (to, options) => write(batches(count), to, { s3, ...options });

    it('encrypts, describes and locks the object', async () => {
      await minio.makeBucket(`locked-${last}`, { 'x-amz-bucket-object-lock-enabled': 'true' });
      const headers = {
        'x-amz-server-side-encryption': 'aws:kms',
        'x-amz-object-lock-mode': 'GOVERNANCE',
        'x-amz-object-lock-retain-until-date': '2099-01-01T00:00:00.000Z',
        'x-amz-meta-by': 'tests',
        'cache-control': 'no-cache',
      };
      const address = `s3://locked-${last}/a.arrow`;
      await upload(address, { http: { headers } });
      expect(await minio.headersOf(`locked-${last}`, 'a.arrow')).toMatchObject(headers);
      for (const { step, headers: sent } of requests) {
        const isFirst = step === 'put' || step === 'start';
        expect(Object.keys(headers).filter((name) => name in sent)).toEqual(isFirst ? Object.keys(headers) : []);
        expect('content-md5' in sent).toBe(step === 'put' || step === 'part');
      }
      expect(await scan(address, { s3: minio.s3, http: { headers } }).countRows()).toBe(count * batch.numRows);
    });

    it('lets one of two writers make an object, with overwrite: false', async () => {
      const key = `raced-${last}.arrow`;
      const outcomes = await Promise.allSettled([1, 2].map(() => upload(`s3://out/${key}`, { overwrite: false })));
      expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['ALREADY_EXISTS', undefined]);
      expect(requests.filter(({ headers }) => headers['if-none-match']).map(({ step }) => step)).toEqual([last, last]);
      await expectStored(key, count);
    });

    it('replaces only the version that If-Match names', async () => {
      const ifMatch = (etag) => ({ http: { headers: { 'if-match': etag } } });
      await expectOldObject((to) => upload(to, ifMatch('"0123"')), { code: 'SOURCE_CHANGED' });
      await upload('s3://out/old.arrow', ifMatch((await minio.headersOf('out', 'old.arrow')).etag));
      await expectStored('old.arrow', count);
    });

    it("tells its own object from a rival's, when the answer to a condition is lost", async () => {
      spoil = (step, index) => step === last && index % 2 === 0 && LOSE_ANSWER;
      await upload(`s3://out/own-${last}.arrow`, { overwrite: false });
      await minio.putObject('out', 'rival.arrow', Buffer.alloc((await expected(count)).length));
      await expect(upload('s3://out/rival.arrow', { overwrite: false })).rejects.toMatchObject({
        code: 'ALREADY_EXISTS',
      });
    });
  });

  it('takes headers, conditions and a part size from the command', async () => {
    const convert = (...flags) => ['convert', fixturePath('trips.arrow'), 's3://out/command.arrow', ...flags];
    const options = { env: { ...minio.env, AWS_ENDPOINT_URL: proxy.url } };
    const encrypted = ['-H', 'X-Amz-Server-Side-Encryption: AES256'];
    await printed(convert(...encrypted, '-H', 'Cookie: a', '--output-header', 'Cache-Control: no-cache'), options);
    const stored = { 'x-amz-server-side-encryption': 'AES256', 'cache-control': 'no-cache' };
    expect(await minio.headersOf('out', 'command.arrow')).toMatchObject(stored);
    expect(requests.map(({ headers }) => headers.cookie)).toEqual([undefined]);
    expect(await complaint(1, convert('-H', 'If-None-Match: *'), options)).toMatch(/exists already/);
    expect(await complaint(2, convert('--part-size', '100'), options)).toMatch(/--part-size must be from 5 MiB/);

    await printed(['convert', 's3://out/command.arrow', 's3://out/copy.arrow', ...encrypted], options);
    expect(await minio.headersOf('out', 'copy.arrow')).toHaveProperty('x-amz-server-side-encryption', 'AES256');
  });
});
