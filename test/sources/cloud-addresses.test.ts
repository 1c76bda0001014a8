// The addresses that other tools write, and S3's redirects, through a fetch that sends nothing.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { inputName } from '../../src/io/address.js';
import { expectFailure, fakeFetch, list, openSource, scratchFolder, useEnv } from './support.js';

const credentials = { accessKeyId: 'KEY', secretAccessKey: 'hush' };

async function requestFor(address, options) {
  const { calls, http } = fakeFetch(() => 'body');
  await openSource(address, { http, ...options });
  return calls[0];
}

beforeEach(() => useEnv());

describe('S3', () => {
  it('takes s3a:', async () => {
    expect((await requestFor('s3a://b/k?#')).url).toBe('https://b.s3.us-east-1.amazonaws.com/k%3F%23');
    const listing = fakeFetch(() => '<ListBucketResult><Contents><Key>d/a</Key></Contents></ListBucketResult>');
    expect(await list('s3a://b/d/', { http: listing.http })).toEqual(['a']);
  });

  it.each([
    ['path', {}, 'https://s3.eu-west-1.amazonaws.com/b/k'],
    ['path', { forcePathStyle: false }, 'https://b.s3.eu-west-1.amazonaws.com/k'],
    ['virtual', { endpoint: 'https://store.example' }, 'https://b.store.example/k'],
    ['auto', { endpoint: 'https://store.example' }, 'https://store.example/b/k'],
  ])('follows addressing_style = %s with %j', async (style, s3, url) => {
    const config = join(scratchFolder(), 'config');
    writeFileSync(config, `[default]\ns3 =\n  addressing_style = ${style}\n`);
    useEnv({ AWS_CONFIG_FILE: config });
    expect((await requestFor('s3://b/k', { s3: { credentials, region: 'eu-west-1', ...s3 } })).url).toBe(url);
  });

  it('refuses a directory bucket by name', () =>
    expectFailure(requestFor('s3://b--usw2-az1--x-s3/k'), 'UNSUPPORTED', /directory bucket/));

  it.each([
    [307, 'https://b.s3-eu-west-2.amazonaws.com', 'eu-west-2', ['https://b.s3.eu-west-2.amazonaws.com/k', 'eu-west-2']],
    [302, 'https://elsewhere.example', 'eu-west-2', ['https://b.s3.eu-west-2.amazonaws.com/k', 'eu-west-2']],
    [307, 'https://b.s3-temporary.amazonaws.com', '', ['https://b.s3-temporary.amazonaws.com/k', 'us-east-1']],
    [307, 'https://b.s3.amazonaws.com.example', '', ['https://b.s3.amazonaws.com.example/k', undefined]],
    [307, 'http://b.s3.amazonaws.com', 'us-east-1', ['http://b.s3.amazonaws.com/k', undefined]],
  ])('after a %i to %s with the region %j, asks and signs for %j', async (status, origin, region, expected) => {
    const headers = { location: `${origin}/k`, ...(region && { 'x-amz-bucket-region': region }) };
    const { calls, http } = fakeFetch(() => (calls.length === 1 ? new Response(null, { status, headers }) : 'body'));
    await openSource('s3://b/k', { http, s3: { credentials } });
    const asked = calls.map(({ url, headers }) => [url, headers.authorization?.split('/')[2]]);
    expect(asked.slice(1)).toEqual([expected]);
  });
});

describe('Azure', () => {
  it.each([
    ['abfss://box@lake.dfs.core.windows.net/d/a@b', 'https://lake.blob.core.windows.net/box/d/a%40b'],
    ['abfs://box@lake.blob.core.chinacloudapi.cn/a', 'https://lake.blob.core.chinacloudapi.cn/box/a'],
    ['abfs://box@lake/a', 'https://lake.blob.core.windows.net/box/a'],
    ['abfss://lake.dfs.core.windows.net/box/a', 'https://lake.blob.core.windows.net/box/a'],
    ['azure://lake.blob.core.windows.net/box/a', 'https://lake.blob.core.windows.net/box/a'],
    ['azure://box/a', 'https://usual.blob.core.windows.net/box/a?sig=usual'],
    ['abfs://box/a', 'https://usual.blob.core.windows.net/box/a?sig=usual'],
    ['abfss://box@usual.dfs.core.windows.net/a', 'https://usual.blob.core.windows.net/box/a?sig=usual'],
  ])("finds %s, and keeps an account's login to that account", async (address, url) => {
    useEnv({ AZURE_STORAGE_ACCOUNT: 'usual', AZURE_STORAGE_SAS_TOKEN: 'sig=usual' });
    expect((await requestFor(address)).url).toBe(url);
    expect(inputName(address)).toBe(address);
  });

  it("does not take another account's endpoint from the environment", async () => {
    useEnv({ AZURE_STORAGE_ENDPOINT: 'https://usual.blob.core.windows.net' });
    expect((await requestFor('abfs://box@lake/a')).url).toBe('https://lake.blob.core.windows.net/box/a');
  });

  it.each([
    ['abfss://box@lake.dfs.elsewhere.example/a', { token: 'hush' }],
    ['abfss://box:hush@lake.dfs.core.windows.net/a', {}],
    ['abfss://lake.dfs.core.windows.net', {}],
    ['abfss://box@lake.dfs.core.windows.net/a', { account: 'other', sas: 'hush' }],
  ])('refuses %s with %j', async (address, azure) => {
    await expectFailure(requestFor(address, { azure }), 'INVALID_ARGUMENT');
    expect(inputName(address)).not.toContain('hush');
  });
});
