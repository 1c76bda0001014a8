import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { open, scan } from 'longbow';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { startAzurite } from '../support/azurite.js';
import { describeWith, root } from '../support/needs.js';
import { expectBytes, expectFailure, fakeFetch, list, openSource, useEnv } from './support.js';
import { columns, expectTrips, tripCount, trips } from './trips.js';

const ODD_NAMES = ['a b+%#?&é.arrow', 'sub/b.arrow'];

beforeEach(() => useEnv());

describeWith(['azurite'], 'Azurite', () => {
  let azurite;
  let endpoint;
  let key;

  beforeAll(async () => {
    azurite = await startAzurite();
    ({ endpoint, key } = azurite);
    for (const container of ['private', 'public']) {
      await azurite.makeContainer(container, { isPublic: container === 'public' });
      for (const name of ODD_NAMES) await azurite.putBlob(container, `d é/${name}`, trips);
      await azurite.putBlob(container, 'trips.arrow', trips);
    }
    await azurite.putBlob('private', 'd é/sub', '', { 'x-ms-meta-hdi_isfolder': 'true' });
    await azurite.putBlob('private', 'empty', '');
    await azurite.putBlob('private', 'lake/year=1', '', { 'x-ms-meta-Hdi_isfolder': 'True' });
    await azurite.putBlob('private', 'lake/year=1/a.arrow', trips);
  });
  afterAll(() => azurite?.stop());

  it.each([
    ['a shared key', 'private', () => ({ key })],
    ['a SAS', 'private', () => ({ sas: `?${azurite.sas()}` })],
    ['no login', 'public', () => ({})],
  ])('reads ranges and globs with %s', async (_, container, login) => {
    const azure = { endpoint, ...login() };
    const { bytesRead } = await expectTrips(`az://${container}/trips.arrow`, { azure });
    expect(bytesRead).toBeLessThan(trips.length / 2);
    expect(await list(`az://${container}/d é/`, { azure })).toEqual(ODD_NAMES);
    await expectTrips(`az://${container}/d é/*.arrow`, { azure });
    await expectTrips(`az://${container}/d é/`, { azure }, 2);
  });

  it('takes a folder marker in any letter case for a folder, in a listing and by its own name', async () => {
    const azure = { endpoint, key };
    expect(await list('az://private/lake/', { azure })).toEqual(['year=1/a.arrow']);
    await expectTrips('azure://private/lake/year=1', { azure });
    await expectTrips('abfss://private@longbow.dfs.core.windows.net/lake/**/*.arrow', { azure });
  });

  it('is reached through the variables', async () => {
    for (const variables of [
      { AZURE_STORAGE_CONNECTION_STRING: `AccountName=longbow;AccountKey=${key};BlobEndpoint=${endpoint};` },
      { AZURE_STORAGE_CONNECTION_STRING: `BlobEndpoint=${endpoint};SharedAccessSignature=${azurite.sas()}` },
      { AZURE_STORAGE_SERVICE_ENDPOINT: endpoint, AZURE_STORAGE_ACCOUNT: 'longbow', AZURE_STORAGE_KEY: key },
      { AZURE_STORAGE_SERVICE_ENDPOINT: endpoint, AZURE_STORAGE_SAS_TOKEN: azurite.sas() },
    ]) {
      useEnv(variables);
      await expectTrips('az://private/trips.arrow');
    }
  });

  it("reads a blob's own URL in ranges", async () => {
    const { bytesRead } = await expectTrips(`${endpoint}/private/trips.arrow?${azurite.sas()}`);
    expect(bytesRead).toBeLessThan(trips.length / 2);
  });

  it('names each failure', async () => {
    const count = (name, login) => scan(`az://private/${name}`, { azure: { endpoint, ...login } }).countRows();
    await expectFailure(count('none', { key }), 'NOT_FOUND', /BlobNotFound/);
    await expectFailure(count('trips.arrow', {}), 'ACCESS_DENIED', /anonymous/);
    await expectFailure(count('trips.arrow', { key: 'hush' }), 'ACCESS_DENIED', /Authorization/);
    await expectFailure(count('trips.arrow', { key: 'hush!' }), 'INVALID_ARGUMENT', /base64/);
    await expectFailure(count('trips.arrow', { sas: `${azurite.sas()}hush` }), 'ACCESS_DENIED');
    await expectBytes('az://private/empty', new Uint8Array(0), { azure: { endpoint, key } });
  });

  it('notices an overwritten blob', async () => {
    await azurite.putBlob('private', 'changing', trips);
    const file = await open('az://private/changing', { azure: { endpoint, key } });
    await azurite.putBlob('private', 'changing', trips);
    await expectFailure(file.scan({ columns }).toColumns(), 'SOURCE_CHANGED');
    await file.close();
  });

  it('takes a bearer token over TLS, whose certificate must be trusted', async () => {
    const secure = await startAzurite({ tls: true });
    onTestFinished(secure.stop);
    await secure.makeContainer('private');
    await secure.putBlob('private', 'trips.arrow', trips);
    const http = { dispatcher: secure.dispatcher };
    const azure = (token) => ({ endpoint: secure.endpoint, token });
    await expectTrips('az://private/*', { http, azure: azure(async () => secure.bearerToken()) });
    const address = 'az://private/trips.arrow';
    await expectFailure(open(address, { http, azure: azure(secure.bearerToken(-3600)) }), 'ACCESS_DENIED');
    await expectFailure(open(address, { azure: azure('hush') }), 'IO', /certificate, or set NODE_EXTRA_CA_CERTS$/);

    const script = `import { scan } from 'longbow';
      console.log(await scan('${address}', { azure: ${JSON.stringify(azure(secure.bearerToken()))} }).countRows());`;
    const trusting = { cwd: root, env: { ...process.env, NODE_EXTRA_CA_CERTS: secure.certificate } };
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], trusting);
    expect(Number(stdout)).toBe(tripCount);
  });
});

describe('Azure, through a fetch that sends nothing', () => {
  const inChina = 'AccountName=one;AccountKey=AAAA;EndpointSuffix=core.chinacloudapi.cn';

  it.each([
    [{ AZURE_STORAGE_ACCOUNT_NAME: 'one' }, {}, 'https://one.blob.core.windows.net', undefined],
    [{ AZURE_STORAGE_CONNECTION_STRING: inChina }, {}, 'https://one.blob.core.chinacloudapi.cn', 'SharedKey one'],
    [{ AZURE_STORAGE_CONNECTION_STRING: inChina }, { account: 'two' }, 'https://two.blob.core.windows.net', undefined],
    [
      { AZURE_STORAGE_CONNECTION_STRING: 'UseDevelopmentStorage=true' },
      {},
      'http://127.0.0.1:10000/devstoreaccount1',
      'SharedKey devstoreaccount1',
    ],
    [
      {},
      { endpoint: 'https://one.blob.core.windows.net/', key: 'AAAA' },
      'https://one.blob.core.windows.net',
      'SharedKey one',
    ],
  ])('finds the account from %j and %j', async (variables, azure, endpoint, login) => {
    useEnv(variables);
    const { calls, http } = fakeFetch(() => 'body');
    await openSource('az://c/k', { http, azure });
    expect([calls[0].url, calls[0].headers.authorization?.split(':')[0]]).toEqual([`${endpoint}/c/k`, login]);
  });

  it('needs an account', () =>
    expectFailure(
      openSource(
        'az://c/k',
        fakeFetch(() => 'body'),
      ),
      'INVALID_ARGUMENT',
      /azure\.account/,
    ));

  it('lists page by page', async () => {
    const page = (name, marker) =>
      `<EnumerationResults><Blobs><Blob>${name}</Blob></Blobs>${marker}</EnumerationResults>`;
    const pages = [
      page('<Name>a</Name>', '<NextMarker>2!x</NextMarker>'),
      page('<Name Encoded="true">b%01</Name>', '<NextMarker />'),
    ];
    const { calls, http } = fakeFetch(() => pages.shift());
    expect(await list('az://c/', { http, azure: { account: 'one' } })).toEqual(['a', 'b\x01']);
    expect(new URL(calls[1].url).searchParams.get('marker')).toBe('2!x');
  });
});
