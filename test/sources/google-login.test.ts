// Google's real library, with a workload identity file that names a token service on loopback.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { createStore } from '../../src/io/cloud/gcs.js';
import { host } from '../../src/io/node/host.js';
import { expectFailure, newTransfer, openSource, scratchFolder, serve, serveWith, useEnv } from './support.js';
import { expectTrips, trips } from './trips.js';

async function machine({ status = 200, variables = () => ({}) } = {}) {
  const scopes = [];
  const tokens = await serveWith(async (request, response) => {
    scopes.push(new URLSearchParams(await text(request)).get('scope'));
    const body = status === 200 ? { access_token: 'hush', expires_in: 3600 } : { error: 'hush' };
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  const storage = await serve(trips, {
    intercept: ({ url, headers }, response) =>
      url.startsWith('/private') && headers.authorization !== 'Bearer hush' && response.writeHead(401).end(),
  });
  const [file, subject] = ['login.json', 'subject'].map((name) => join(scratchFolder(), name));
  writeFileSync(subject, 'hush');
  const login = {
    type: 'external_account',
    audience: '//iam.example/projects/1/locations/global/workloadIdentityPools/p/providers/q',
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: tokens.url,
    credential_source: { file: subject },
  };
  writeFileSync(file, JSON.stringify(login));
  useEnv({ GOOGLE_APPLICATION_CREDENTIALS: file, GCE_METADATA_HOST: new URL(tokens.url).host, ...variables(storage) });
  return { file, scopes, storage, gcs: { endpoint: storage.url } };
}

it('gets one read-only token for several scans', async () => {
  const { scopes, gcs } = await machine();
  for (let scans = 0; scans < 2; scans++) await expectTrips('gs://private/trips.arrow', { gcs });
  expect(scopes).toEqual(['https://www.googleapis.com/auth/devstorage.read_only']);
});

it('gives way to a token in the options or the headers', async () => {
  const { scopes, storage, gcs } = await machine();
  await openSource('gs://public/k', { gcs: { ...gcs, token: 'option' } });
  await openSource('gs://public/k', { gcs, http: { headers: { Authorization: 'Bearer header' } } });
  expect(storage.log.map(({ headers }) => headers.authorization)).toEqual(['Bearer option', 'Bearer header']);
  expect(scopes).toEqual([]);
});

it('goes on anonymously where the login fails, and explains a refusal', async () => {
  const { file, gcs } = await machine({ status: 400 });
  const store = await createStore({ gcs }, { ...host, optionalPackage: () => undefined });
  await expectFailure(store.open('gs://private/k', newTransfer()), 'ACCESS_DENIED', /npm install google-auth-library/);
  for (const spoil of [
    () => {},
    () => writeFileSync(file, '{hush'),
    () => useEnv({ GOOGLE_APPLICATION_CREDENTIALS: `${file}x` }),
  ]) {
    spoil();
    await expectTrips('gs://public/trips.arrow', { gcs });
    await expectFailure(
      openSource('gs://private/k', { gcs }),
      'ACCESS_DENIED',
      /anonymous: .*GOOGLE_APPLICATION_CREDENTIALS/,
    );
  }
});

it.each([
  ['a URL', (url) => url],
  ['a host and port', (url) => new URL(url).host],
  ["the JSON API's URL", (url) => `${url}/storage/v1/`],
])('reads from STORAGE_EMULATOR_HOST as %s, with no login', async (_, written) => {
  const { scopes, storage } = await machine({ variables: ({ url }) => ({ STORAGE_EMULATOR_HOST: written(url) }) });
  const onLoopback = (url, init) =>
    url.startsWith(storage.url) ? fetch(url, init) : new Response(null, { status: 404 });
  await expectTrips('gs://public/trips.arrow', { http: { fetch: onLoopback } });
  expect({ scopes, path: storage.log[0].path }).toEqual({ scopes: [], path: '/public/trips.arrow' });
});
