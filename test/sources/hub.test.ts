import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { openDataset, scan } from 'longbow';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { quotaWait } from '../../src/io/http/rate-limit.js';
import { fixtureBytes } from '../support/fixtures.js';
import { startHub } from '../support/hub.js';
import { slowIt } from '../support/needs.js';
import {
  digest,
  drain,
  expectBytes,
  expectFailure,
  fakeFetch,
  list,
  newTransfer,
  noise,
  openSource,
  scratchFolder,
  serve,
  TRANSPORTS,
  useEnv,
} from './support.js';
import { expectTrips, tripCount, trips } from './trips.js';

const [OLD, NEW] = ['a', 'b'].map((digit) => digit.repeat(40));
const FOLDER = 'hf://datasets/o/n/d/';
const shards = (count, bytes = trips) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`d/${index}.arrow`, bytes]));

async function useHub(commits, options) {
  const hub = await startHub(commits, options);
  onTestFinished(hub.close);
  useEnv({ HF_ENDPOINT: hub.url });
  return hub;
}

beforeEach(() => useEnv());

it.each([
  ['o/n/d', 'o/n/resolve/main/d/a', 'models/o/n/tree/main/d?recursive=true'],
  ['models/o/n@v1/d', 'o/n/resolve/v1/d/a', 'models/o/n/tree/v1/d?recursive=true'],
  ['spaces/o/n/d', 'spaces/o/n/resolve/main/d/a', 'spaces/o/n/tree/main/d?recursive=true'],
  ['buckets/o/n/d', 'buckets/o/n/resolve/d/a', 'buckets/o/n/tree/d?recursive=true'],
])('finds and lists hf://%s', async (address, file, tree) => {
  const entries = ['d/a', 'd2/b'].map((path) => ({ type: 'file', path }));
  const { calls, http } = fakeFetch(() => JSON.stringify(entries));
  await openSource(`hf://${address}/a`, { http });
  expect(calls[0].url).toBe(`https://huggingface.co/${file}`);
  expect(await list(`hf://${address}/`, { http })).toEqual(['a']);
  expect(calls.map(({ url }) => url)).toContain(`https://huggingface.co/api/${tree}`);
});

it('refuses a revision of a bucket', () =>
  expectFailure(
    openSource(
      'hf://buckets/o/n@v1/a',
      fakeFetch(() => ''),
    ),
    'INVALID_ARGUMENT',
    /no revisions/,
  ));

describe('the token that hf auth login saved', () => {
  function saveTokens(variables) {
    const home = scratchFolder();
    for (const [path, token] of Object.entries({
      '.cache/huggingface/token': 'home',
      'xdg/huggingface/token': 'xdg',
      'hf/token': 'hf',
      own: 'own',
    })) {
      mkdirSync(dirname(join(home, path)), { recursive: true });
      writeFileSync(join(home, path), `${token}\r\n`);
    }
    useEnv({ HOME: home, HF_HOME: undefined, XDG_CACHE_HOME: undefined, ...variables });
  }

  it.each([
    [{}, 'Bearer home'],
    [{ XDG_CACHE_HOME: '~/xdg' }, 'Bearer xdg'],
    [{ XDG_CACHE_HOME: '~/xdg', HF_HOME: '~/hf' }, 'Bearer hf'],
    [{ HF_HOME: '~/hf', HF_TOKEN_PATH: '~/own' }, 'Bearer own'],
    [{ HF_TOKEN: 'variable' }, 'Bearer variable'],
    [{ HF_HUB_DISABLE_IMPLICIT_TOKEN: 'True' }, undefined],
    [{ HF_HUB_DISABLE_IMPLICIT_TOKEN: '0' }, 'Bearer home'],
    [{ HF_HOME: '~/none' }, undefined],
  ])('with %j is %s', async (variables, expected) => {
    saveTokens(variables);
    const { calls, http } = fakeFetch(() => 'body');
    await openSource(`${FOLDER}a`, { http });
    expect(calls[0].headers.authorization).toBe(expected);
  });

  it.each([
    [{}, /saved login has expired.*log in again with hf auth login/],
    [{ HF_TOKEN: 'hush' }, /token has expired.*log in again.*HF_TOKEN/],
    [{ HF_HOME: '~/none' }, /check the repository's name/],
  ])('with %j is blamed for a 401 only if it was sent', async (variables, message) => {
    saveTokens(variables);
    const { http } = fakeFetch(() => new Response(null, { status: 401 }));
    await expectFailure(openSource(`${FOLDER}a`, { http }), 'ACCESS_DENIED', message);
  });

  it('does not keep a public file from being read once it is revoked', async () => {
    const hub = await serve(trips, {
      intercept: ({ headers }, response) => headers.authorization && response.writeHead(401).end(),
    });
    saveTokens({ HF_ENDPOINT: hub.url });
    await expectTrips(`${FOLDER}a`);
    expect(hub.log.filter(({ headers }) => headers.authorization)).toHaveLength(1);
  });
});

describe.each(TRANSPORTS)('a redirect that is signed for one range, through %s,', (_, http) => {
  slowIt.each([
    ['hf:', () => `${FOLDER}a`],
    ['a URL', (hub) => `${hub.url}/datasets/o/n/resolve/main/d/a`],
  ])('is resolved twice for 100 reads of %s', async (_, addressOf) => {
    const bytes = noise(1_000_000);
    const hub = await useHub({ [OLD]: { 'd/a': bytes } });
    expect(digest(await drain(await openSource(addressOf(hub), { http }), 10_000))).toBe(digest(bytes));
    expect(hub.resolves).toHaveLength(2);
  });

  slowIt('is resolved at most twice for each file of a folder that is read twice', async () => {
    const hub = await useHub({ [OLD]: shards(40) });
    await expectTrips(FOLDER, { http, schema: 'union' }, 40);
    expect(Math.max(...hub.resolves.map((path) => hub.resolves.filter((other) => other === path).length))).toBe(2);
  });
});

it('resolves once on huggingface.co, with no range', async () => {
  const hub = await useHub({ [OLD]: shards(1) });
  const http = { fetch: (url, init) => fetch(url.replace('https://huggingface.co', hub.url), init) };
  await expectTrips(`${FOLDER}0.arrow`, { http, hf: { endpoint: 'https://huggingface.co' } });
  expect(hub.resolves).toHaveLength(1);
  expect(hub.cdn.log.map(({ status }) => status)).toEqual(hub.cdn.log.map(() => 206));
});

it('asks again with the range where there turns out to be no redirect', async () => {
  const bytes = noise(300_000);
  const { url, log } = await serve(bytes);
  const http = { fetch: (asked, init) => fetch(asked.replace('https://huggingface.co', url), init) };
  await expectBytes(`${FOLDER}a`, bytes, { http });
  expect(log.filter(({ range }) => !range)).toHaveLength(1);
});

describe('a spent quota', () => {
  // The clock moves only when a test moves it, so a slow machine cannot make the quota return early.
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ['Date'] });
    return () => vi.useRealTimers();
  });

  slowIt('is waited out, with one warning', async () => {
    const hub = await useHub({ [OLD]: shards(3) });
    hub.spentUntil = Date.now() + 1000;
    const replies = [];
    const send = (...request) => replies[replies.push(fetch(...request)) - 1];
    const warnings = [];
    async function onWarning(warning) {
      warnings.push(warning);
      await Promise.allSettled(replies);
      await nextTurn();
      vi.setSystemTime(hub.spentUntil);
    }
    await expectTrips(FOLDER, { http: { retries: 1, fetch: send }, onWarning }, 3);
    expect(warnings).toEqual([{ code: 'RATE_LIMITED', message: expect.stringMatching(/waiting 1 s.*HF_TOKEN/) }]);
    expect(hub.refused).toBeLessThanOrEqual(3);
  });

  it('does not outlast an abort', async () => {
    const hub = await useHub({ [OLD]: shards(1) });
    hub.spentUntil = Date.now() + 290_000;
    const transfer = newTransfer();
    const onWarning = () => setImmediate(transfer.abort, 'enough');
    await expect(openSource(`${FOLDER}0.arrow`, { onWarning }, transfer)).rejects.toBe('enough');
    expect(hub.refused).toBe(1);
  });

  it.each([
    ['"api";r=7;t=200, "resolvers"; r=0; t=55', 55],
    ['"resolvers";r=10;t=55', 0],
    ['"day";r=0;t=86400', 0],
    ['"resolvers";r=0;t=soon', 0],
    [undefined, 0],
  ])('in %j returns in %i seconds', (value, seconds) => {
    expect(quotaWait({ status: 429, header: () => value })).toBe(seconds);
  });
});

describe.each([true, false])('while main moves (with the revision API: %s)', (revisions) => {
  const commits = { [OLD]: shards(40), [NEW]: shards(40, fixtureBytes('every-type.arrow')) };

  slowIt("a folder's scan reads one commit, under the names that were asked for", async () => {
    const hub = await useHub(commits, { revisions });
    const names = new Set();
    let rows = 0;
    for await (const batch of scan(FOLDER, { columns: ['fare'], fileName: 'file', readAhead: 1 })) {
      hub.head = NEW;
      rows += batch.numRows;
      names.add(batch.toRows()[0].file);
    }
    expect(rows).toBe(40 * tripCount);
    expect(names).toEqual(new Set(Object.keys(shards(40)).map((path) => `hf://datasets/o/n/${path}`)));
  });

  slowIt('so do its splits and a dataset, which can tell', async () => {
    const hub = await useHub(commits, { revisions });
    const splits = await scan(`${FOLDER}1*`).splits();
    const dataset = await openDataset(FOLDER);
    onTestFinished(() => dataset.close());
    hub.head = NEW;
    await expectTrips(splits.at(-1), { columns: undefined });
    expect(await dataset.scan().countRows()).toBe(40 * tripCount);
    expect(await dataset.changed()).toBe(true);
  });
});
