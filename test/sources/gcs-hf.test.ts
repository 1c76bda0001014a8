// Neither service can be run here, so these follow their documented requests. minio.test.ts checks HMAC signatures.
import { beforeEach, describe, expect, it } from 'vitest';
import { expectBytes, expectFailure, fakeFetch, list, noise, openSource, serve, useEnv } from './support.js';

beforeEach(() => useEnv());

describe('gs:', () => {
  it('is anonymous by default, whatever AWS is set to', async () => {
    useEnv({ AWS_ACCESS_KEY_ID: 'a', AWS_SECRET_ACCESS_KEY: 'b', AWS_ENDPOINT_URL: 'https://aws.example' });
    const { calls, http } = fakeFetch(() => new Response('<Code>AccessDenied</Code>', { status: 403 }));
    await expectFailure(openSource('gs://b/a b+', { http }), 'ACCESS_DENIED', /AccessDenied.*gcs\.token/);
    expect(calls[0].url).toBe('https://storage.googleapis.com/b/a%20b%2B');
    expect(calls[0].headers).not.toHaveProperty('authorization');
  });

  it('sends a token, and asks its function again after a 401', async () => {
    const { calls, http } = fakeFetch(() => (calls.length === 1 ? new Response(null, { status: 401 }) : 'body'));
    await openSource('gs://b/k', { http, gcs: { token: async () => `t${calls.length}` } });
    await openSource('gs://b/k', { http, gcs: { token: 'fixed\n' } });
    expect(calls.map(({ headers }) => headers.authorization)).toEqual(['Bearer t0', 'Bearer t1', 'Bearer fixed']);
  });

  it('lists through the XML API', async () => {
    const { calls, http } = fakeFetch(
      () => '<ListBucketResult><Contents><Key>d/ab</Key></Contents></ListBucketResult>',
    );
    expect(await list('gs://b/d/', { http }, { prefix: 'a', depth: 1 })).toEqual(['ab']);
    expect(calls[0].url).toBe(
      'https://storage.googleapis.com/b?delimiter=%2F&encoding-type=url&list-type=2&prefix=d%2Fa',
    );
  });
});

describe('hf:', () => {
  const COMMIT = 'a'.repeat(40);

  it.each([
    ['o/n/data/a b.arrow', 'o/n/resolve/main/data/a%20b.arrow'],
    ['o/n@v1.0/a@b', 'o/n/resolve/v1.0/a%40b'],
    ['o/n@refs/convert/parquet/a', 'o/n/resolve/refs%2Fconvert%2Fparquet/a'],
    ['o/n@refs/convert/duckdb.v1/a', 'o/n/resolve/refs%2Fconvert%2Fduckdb.v1/a'],
    ['o/n@refs/pr/12/a', 'o/n/resolve/refs%2Fpr%2F12/a'],
    ['o/n@my%2Fbranch/a', 'o/n/resolve/my%2Fbranch/a'],
  ])('finds %s', async (address, path) => {
    const { calls, http } = fakeFetch(() => 'body');
    await openSource(`hf://datasets/${address}`, { http });
    expect(calls[0].url).toBe(`https://huggingface.co/datasets/${path}`);
  });

  it.each(['hf://o', 'hf://datasets/o', 'hf://datasets/o/n/../a', 'hf://datasets/o/n@../a'])('refuses %s', (address) =>
    expectFailure(
      openSource(
        address,
        fakeFetch(() => 'body'),
      ),
      'INVALID_ARGUMENT',
      /owner\/name/,
    ),
  );

  it('sends HF_TOKEN to HF_ENDPOINT, and not to the CDN', async () => {
    const bytes = noise(300_000);
    const cdn = await serve(bytes);
    const hub = await serve(
      {},
      { intercept: (_, response) => response.writeHead(302, { location: `${cdn.url}/x` }).end() },
    );
    useEnv({ HF_TOKEN: 'hush', HF_ENDPOINT: hub.url });
    await expectBytes('hf://datasets/o/n/a', bytes);
    expect(hub.log).toMatchObject([{ headers: { authorization: 'Bearer hush' } }]);
    expect(JSON.stringify(cdn.log)).not.toContain('hush');
  });

  it('lists page by page, on the endpoint alone', async () => {
    const first = [
      { type: 'directory', path: 'd/sub' },
      { type: 'file', path: 'd/a' },
    ];
    const link = `<https://huggingface.co/api/datasets/o/n/tree/${COMMIT}/d?cursor=2>; rel="next"`;
    const pages = [
      Response.json({ sha: COMMIT }),
      Response.json(first, { headers: { link } }),
      Response.json([{ type: 'file', path: 'd/sub/b' }]),
    ];
    const { calls, http } = fakeFetch(() => pages.shift());
    expect(await list('hf://datasets/o/n@v1/d/', { http, hf: { endpoint: 'https://mirror.example' } })).toEqual([
      'a',
      'sub/b',
    ]);
    const api = 'https://mirror.example/api/datasets/o/n';
    const tree = `${api}/tree/${COMMIT}/d`;
    expect(calls.map(({ url }) => url)).toEqual([
      `${api}/revision/v1?expand=sha`,
      `${tree}?recursive=true`,
      `${tree}?cursor=2`,
    ]);
  });

  it("passes on the Hub's codes", async () => {
    const refusing = (status, code) =>
      fakeFetch(() => new Response(null, { status, headers: { 'x-error-code': code } }));
    await expectFailure(openSource('hf://datasets/o/n/a', refusing(403, 'GatedRepo')), 'ACCESS_DENIED', /terms/);
    await expectFailure(list('hf://datasets/o/n@x/', refusing(404, 'RevisionNotFound')), 'NOT_FOUND', /revision/);
    expect(await list('hf://datasets/o/n/none/', refusing(404, 'EntryNotFound'))).toEqual([]);
  });
});
