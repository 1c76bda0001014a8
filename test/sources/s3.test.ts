// S3's addressing and settings, through a fetch that sends nothing. minio.test.ts has the real server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { write } from 'longbow';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { sizeOfPart } from '../../src/io/cloud/upload.js';
import { nodeStores } from '../../src/io/node/stores.js';
import { Storage } from '../../src/io/open.js';
import { expectFailure, fakeFetch, list, newTransfer, openSource, scratchFolder, serve, useEnv } from './support.js';

const credentials = { accessKeyId: 'KEY', secretAccessKey: 'hush' };
const error = (status, code, headers) => new Response(`<Error><Code>${code}</Code></Error>`, { status, headers });
const scopeOf = ({ headers }) => /Credential=(\w+)\/\d+\/([\w-]+)\//.exec(headers.authorization)?.slice(1);

async function requestFor(address, s3) {
  const { calls, http } = fakeFetch(() => 'body');
  await openSource(address, { http, s3 });
  return calls[0];
}

beforeEach(() => useEnv());

it.each([
  ['s3://b/a b+%#?é(1).arrow', {}, 'https://b.s3.us-east-1.amazonaws.com/a%20b%2B%25%23%3F%C3%A9%281%29.arrow'],
  ['s3://b/k', { region: 'cn-north-1' }, 'https://b.s3.cn-north-1.amazonaws.com.cn/k'],
  ['s3://b/k', { region: 'eu-west-1', forcePathStyle: true }, 'https://s3.eu-west-1.amazonaws.com/b/k'],
  ['s3://b/k', { region: 'eusc-de-east-1' }, 'https://b.s3.eusc-de-east-1.amazonaws.eu/k'],
  ['s3://with.dots/k', {}, 'https://s3.us-east-1.amazonaws.com/with.dots/k'],
  ['s3://b/k', { endpoint: 'https://store.example/base/' }, 'https://store.example/base/b/k'],
  ['s3://b/k', { endpoint: 'https://store.example', forcePathStyle: false }, 'https://b.store.example/k'],
  ['s3://b/k', { endpoint: 'http://127.0.0.1:9', forcePathStyle: false }, 'http://127.0.0.1:9/b/k'],
])('finds %s with %j', async (address, s3, url) => expect((await requestFor(address, s3)).url).toBe(url));

it.each([
  [{ AWS_USE_FIPS_ENDPOINT: 'true' }, 'https://b.s3-fips.us-east-1.amazonaws.com/k'],
  [{ AWS_USE_DUALSTACK_ENDPOINT: 'True' }, 'https://b.s3.dualstack.us-east-1.amazonaws.com/k'],
  [
    { AWS_USE_FIPS_ENDPOINT: 'true', AWS_USE_DUALSTACK_ENDPOINT: 'true' },
    'https://b.s3-fips.dualstack.us-east-1.amazonaws.com/k',
  ],
  [{ AWS_USE_FIPS_ENDPOINT: 'false' }, 'https://b.s3.us-east-1.amazonaws.com/k'],
  [{ AWS_USE_FIPS_ENDPOINT: 'true', AWS_ENDPOINT_URL: 'https://store.example' }, 'https://store.example/b/k'],
])('chooses the host by %j', async (variables, url) => {
  useEnv(variables);
  expect((await requestFor('s3://b/k')).url).toBe(url);
});

it('keeps the dot segments and double slashes of a key, or refuses where fetch would not', async () => {
  const server = await serve(new Uint8Array(1));
  await openSource('s3://b/a/..//./k', { s3: { endpoint: server.url, credentials } });
  expect(server.log[0].path).toBe('/b/a/..//./k');
  await expectFailure(requestFor('s3://b/a/../k'), 'UNSUPPORTED', /fetch/);
});

it('refuses wrong addresses and settings before it sends anything', async () => {
  for (const address of ['s3://', 's3:///k', 's3://a:hush@b/k', 's3://b/\ud800']) {
    await expectFailure(requestFor(address), 'INVALID_ARGUMENT');
  }
  for (const s3 of [
    { endpoint: 'localhost:9000' },
    { endpoint: 'https://a:hush@host' },
    { region: 'elsewhere.example/' },
    { credentials: { accessKeyId: 'hush' } },
    { credentials: async () => undefined },
    { credentials: { ...credentials, sessionToken: 'hush\nhush' } },
  ]) {
    await expectFailure(requestFor('s3://b/k', s3), 'INVALID_ARGUMENT');
  }
});

it('signs who pays, and neither the range nor the encoding', async () => {
  const { headers } = await requestFor('s3://b/k', { credentials, requesterPays: true });
  expect(headers['x-amz-request-payer']).toBe('requester');
  expect(headers.authorization).toContain('SignedHeaders=host;x-amz-content-sha256;x-amz-date;x-amz-request-payer,');
});

describe('settings', () => {
  function useFiles(variables) {
    const [config, keys] = ['config', 'credentials'].map((name) => join(scratchFolder(), name));
    writeFileSync(
      config,
      `# comment\r\n[default]\r\nregion = eu-north-1 ; comment\r\n
[profile strict]\nuse_fips_endpoint = true\nuse_dualstack_endpoint = true
[profile work]\nregion=ap-south-1\nendpoint_url = https://work.example\ns3 =\n  region = nested
[profile local]\nservices = mine\naws_access_key_id = LOCAL\naws_secret_access_key = hush
[services mine]\nsqs =\n  endpoint_url = https://queue.example\ns3 =\n  endpoint_url = https://local.example`,
    );
    const profile = (name) => `[${name}]\naws_access_key_id = ${name.toUpperCase()}\naws_secret_access_key = hush\n`;
    writeFileSync(keys, `${profile('default')}${profile('work')}aws_session_token = to==`);
    useEnv({ AWS_CONFIG_FILE: config, AWS_SHARED_CREDENTIALS_FILE: keys, ...variables });
  }

  it.each([
    [undefined, ['DEFAULT', 'eu-north-1'], 'https://b.s3.eu-north-1.amazonaws.com/k', undefined],
    ['work', ['WORK', 'ap-south-1'], 'https://work.example/b/k', 'to=='],
    ['local', ['LOCAL', 'us-east-1'], 'https://local.example/b/k', undefined],
  ])('come from the profile %s', async (AWS_PROFILE, scope, url, token) => {
    useFiles({ AWS_PROFILE });
    const call = await requestFor('s3://b/k');
    expect([scopeOf(call), call.url, call.headers['x-amz-security-token']]).toEqual([scope, url, token]);
  });

  it('come from the options, then the variables, then the files', async () => {
    const keys = { AWS_ACCESS_KEY_ID: 'ENV', AWS_SECRET_ACCESS_KEY: 'hush' };
    useFiles({ ...keys, AWS_PROFILE: 'work', AWS_DEFAULT_REGION: 'env-1', AWS_ENDPOINT_URL: 'https://env.example' });
    const fromEnv = await requestFor('s3://b/k');
    expect([scopeOf(fromEnv), fromEnv.url]).toEqual([['ENV', 'env-1'], 'https://env.example/b/k']);
    expect(scopeOf(await requestFor('s3://b/k', { credentials, region: 'own-1' }))).toEqual(['KEY', 'own-1']);
    expect((await requestFor('s3://b/k', { anonymous: true })).headers).not.toHaveProperty('authorization');
  });

  it('choose a FIPS or dual-stack host, unless a variable says no', async () => {
    useFiles({ AWS_PROFILE: 'strict', AWS_USE_DUALSTACK_ENDPOINT: 'false' });
    expect((await requestFor('s3://b/k')).url).toBe('https://b.s3-fips.us-east-1.amazonaws.com/k');
  });

  it('do not pass over a misspelt profile', async () => {
    useFiles({ AWS_PROFILE: 'wrok' });
    await expectFailure(requestFor('s3://b/k'), 'INVALID_ARGUMENT', /AWS_PROFILE.*did you mean "work"/);
  });
});

it.each([301, 400])('learns the region from a %i, once for a bucket', async (status) => {
  const { calls, http } = fakeFetch((url) =>
    url.includes('eu-west-2') ? 'body' : error(status, 'Elsewhere', { 'x-amz-bucket-region': 'eu-west-2' }),
  );
  const storage = new Storage(nodeStores, { http, s3: { credentials } });
  for (const key of ['k', 'other']) await storage.open(`s3://b/${key}`, newTransfer());
  expect(calls.map((call) => scopeOf(call)[1])).toEqual(['us-east-1', 'eu-west-2', 'eu-west-2']);
});

describe('a provider', () => {
  it('is asked once for many requests, and again before its credentials expire', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    let issued = 0;
    const provider = async () => {
      return { ...credentials, accessKeyId: `K${++issued}`, expiration: new Date(Date.now() + 3_600_000) };
    };
    const { calls, http } = fakeFetch(() => 'body');
    const storage = new Storage(nodeStores, { http, s3: { credentials: provider } });
    for (const minutes of [0, 50, 7]) {
      vi.setSystemTime(Date.now() + minutes * 60_000);
      await Promise.all(['a', 'b'].map((key) => storage.open(`s3://b/${key}`, newTransfer())));
    }
    expect(calls.map((call) => scopeOf(call)[0])).toEqual(['K1', 'K1', 'K1', 'K1', 'K2', 'K2']);
  });

  it('is asked again when S3 says that they have expired', async () => {
    const { calls, http } = fakeFetch(() => (calls.length === 1 ? error(400, 'ExpiredToken') : 'body'));
    const provider = async () => ({ ...credentials, accessKeyId: `K${calls.length}` });
    await openSource('s3://b/k', { http, s3: { credentials: provider } });
    expect(calls.map((call) => scopeOf(call)[0])).toEqual(['K0', 'K1']);
  });

  it('that fails is a refused login', async () => {
    const cause = new Error('log in first');
    const failing = requestFor('s3://b/k', { credentials: () => Promise.reject(cause) });
    expect((await expectFailure(failing, 'ACCESS_DENIED', /s3\.credentials/)).cause).toBe(cause);
  });
});

it.each([
  [400, 'ExpiredToken', 'ACCESS_DENIED', /ExpiredToken.*renew/],
  [403, 'RequestTimeTooSkewed', 'ACCESS_DENIED', /clock/],
  [403, 'AccessDenied', 'ACCESS_DENIED', /s3:ListBucket.*kms:Decrypt.*requesterPays/],
  [301, 'PermanentRedirect', 'IO', /s3\.region/],
])('explains %i %s', async (status, name, code, message) => {
  const { calls, http } = fakeFetch(() => error(status, name));
  await expectFailure(openSource('s3://b/k', { http, s3: { credentials } }), code, message);
  expect(calls).toHaveLength(1);
});

it.each([
  [400, 'RequestTimeout'],
  [400, 'ThrottlingException'],
  [403, 'RequestLimitExceeded'],
  [409, 'OperationAborted'],
])('tries the same request again after %i %s', async (status, name) => {
  const { calls, http } = fakeFetch(() => (calls.length === 1 ? error(status, name) : 'body'));
  await openSource('s3://b/k', { http });
  expect(calls.map(({ headers }) => headers.range)).toEqual(['bytes=-65536', 'bytes=-65536']);
});

describe('an upload', () => {
  const upload = (answer, { size = 1, headers } = {}) => {
    const { calls, http } = fakeFetch(answer);
    const options = { http: { ...http, headers }, s3: { credentials }, format: 'bytes' };
    return { calls, done: write([new Uint8Array(size)], 's3://b/k', options) };
  };

  it.each([
    [403, 'AccessDenied', /s3:PutObject.*kms:GenerateDataKey and kms:Decrypt/],
    [400, 'KMS.DisabledException', /KMS key/],
    [400, 'InvalidArgument', /InvalidArgument; check the headers/],
    [400, 'EntityTooLarge', /s3\.partSize$/],
    [501, 'NotImplemented', /check the headers/],
    [400, 'MetadataTooLarge', /HTTP 400 MetadataTooLarge$/],
    [400, 'InvalidBucketName', /s3\.endpoint/],
    [405, '', /s3\.endpoint/],
  ])('explains %i %s', async (status, name, message) => {
    const { calls, done } = upload(() => error(status, name));
    await expect(done).rejects.toThrow(message);
    expect(calls).toHaveLength(1);
  });

  it("sends a customer's key with the start and the parts, and signs each part's checksum", async () => {
    const key = 'x-amz-server-side-encryption-customer-key';
    const answer = () =>
      new Response('<UploadId>u</UploadId></CompleteMultipartUploadResult>', { headers: { etag: '"e"' } });
    const { calls, done } = upload(answer, { size: 2 ** 23 + 1, headers: { [key]: 'k', 'x-own': 'all' } });
    await done;
    expect(calls.map(({ headers }) => headers[key])).toEqual(['k', 'k', 'k', undefined]);
    expect(calls.map(({ headers }) => headers['x-own'])).toEqual(['all', 'all', 'all', 'all']);
    expect(calls[1].headers.authorization).toContain('SignedHeaders=content-md5;host;');
  });

  it('has parts that grow, unless their size is given or the store needs them equal', () => {
    const sizes = (settings) => [0, 3999, 4000, 9999].map((index) => sizeOfPart(index, settings) / 2 ** 20);
    expect(sizes({})).toEqual([8, 8, 16, 512]);
    expect(sizes({ partSize: 2 ** 24 })).toEqual([16, 16, 16, 16]);
    expect(sizes({ endpoint: 'https://account.eu.r2.cloudflarestorage.com' })).toEqual([8, 8, 8, 8]);
    expect(sizes({ region: 'auto' })).toEqual([8, 8, 8, 8]);
  });
});

describe('a listing', () => {
  const page = (keys, next) =>
    `<ListBucketResult xmlns="x"><IsTruncated>${!!next}</IsTruncated>${keys.map((key) => `<Contents><Key>${key}</Key></Contents>`).join('')}${next ? `<NextContinuationToken>${next}</NextContinuationToken>` : ''}</ListBucketResult>`;

  it('goes on past short, empty and broken pages, and leaves out folder markers', async () => {
    const last = page(['d/&lt;&#233;&#x1F600;&amp;amp;+']);
    const pages = [page(['d/', 'd/a', 'd/x_$folder$'], 'a+/='), page([], 'b'), last.slice(0, 60), last];
    const { calls, http } = fakeFetch(() => pages.shift());
    expect(await list('s3://b/d/', { http })).toEqual(['<é😀&amp;+', 'a']);
    expect(calls.map(({ url }) => new URL(url).searchParams.get('continuation-token'))).toEqual([
      null,
      'a+/=',
      'b',
      'b',
    ]);
  });

  it('is never cut short or endless', async () => {
    const listing = (answer) =>
      list(
        's3://b/',
        fakeFetch(() => answer),
      );
    await expectFailure(listing(page(['a'], 'same')), 'IO', /circle/);
    await expectFailure(listing(page(['a']).replace('false', 'true')), 'UNSUPPORTED', /ListObjectsV2/);
    await expectFailure(listing('<html></html>'), 'IO', /not a whole listing/);
  });
});
