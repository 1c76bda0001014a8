// S3's addressing and settings, through a fetch that sends nothing. minio.test.ts has the real server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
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
  ['s3://with.dots/k', {}, 'https://s3.us-east-1.amazonaws.com/with.dots/k'],
  ['s3://b/k', { endpoint: 'https://store.example/base/' }, 'https://store.example/base/b/k'],
  ['s3://b/k', { endpoint: 'https://store.example', forcePathStyle: false }, 'https://b.store.example/k'],
  ['s3://b/k', { endpoint: 'http://127.0.0.1:9', forcePathStyle: false }, 'http://127.0.0.1:9/b/k'],
])('finds %s with %j', async (address, s3, url) => expect((await requestFor(address, s3)).url).toBe(url));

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
  [403, 'AccessDenied', 'ACCESS_DENIED', /s3:ListBucket.*requesterPays/],
  [301, 'PermanentRedirect', 'IO', /s3\.region/],
])('explains %i %s', async (status, name, code, message) => {
  const { calls, http } = fakeFetch(() => error(status, name));
  await expectFailure(openSource('s3://b/k', { http, s3: { credentials } }), code, message);
  expect(calls).toHaveLength(1);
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
