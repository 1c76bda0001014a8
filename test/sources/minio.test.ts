import { open, scan } from 'longbow';
import { Agent } from 'undici';
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { startFaultProxy } from '../support/fault-proxy.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { expectBytes, expectFailure, list, useEnv } from './support.js';
import { columns, expectTrips, trips } from './trips.js';

const ODD_KEYS = ['a b', 'a+b', '100%', '%2F', 'a#b', 'a?b', 'é/日本😀', "!'(),;=@&$<>"].map((name) => `${name}.arrow`);

describeWith(['minio'], 'MinIO', () => {
  let minio;
  let s3;

  beforeAll(async () => {
    minio = await startMinio({ region: 'eu-west-2' });
    ({ s3 } = minio);
    for (const bucket of ['private', 'public']) {
      await minio.makeBucket(bucket);
      await minio.putObject(bucket, 'trips.arrow', trips);
    }
    await minio.makePublic('public');
    for (const key of ODD_KEYS) await minio.putObject('private', `odd + é/${key}`, trips);
  });
  afterAll(() => minio?.stop());
  beforeEach(() => useEnv());

  it('gives two columns for a part of the bytes', async () => {
    const { bytesRead } = await expectTrips('s3://private/trips.arrow', { s3 });
    expect(bytesRead).toBeLessThan(trips.length / 2);
  });

  it('is reached through the AWS_* variables, with a session token', async () => {
    const { accessKeyId, secretAccessKey, sessionToken } = await minio.assumeRole();
    const session = { ...minio.env, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey };
    useEnv({ ...session, AWS_SESSION_TOKEN: sessionToken });
    await expectTrips('s3://private/trips.arrow');
    useEnv({ ...session, AWS_SESSION_TOKEN: 'hush' });
    await expectFailure(scan('s3://private/trips.arrow').countRows(), 'ACCESS_DENIED', /token/);
  });

  it('is reached anonymously, by a presigned URL, through fetch, and with the region unknown', async () => {
    await expectTrips('s3://public/trips.arrow', { s3: { endpoint: s3.endpoint } });
    await expectTrips(await minio.presign('private', 'trips.arrow'));
    await expectTrips('s3://private/trips.arrow', { s3: { ...s3, requesterPays: true }, http: { fetch } });
    await expectTrips('s3://private/trips.arrow', { s3: { ...s3, region: undefined } });
  });

  it('is reached by a virtual host', async () => {
    const hosts = new Set();
    const lookup = (host, _, found) => {
      hosts.add(host);
      found(null, [{ address: '127.0.0.1', family: 4 }]);
    };
    const dispatcher = new Agent({ connect: { lookup, autoSelectFamily: true } });
    onTestFinished(() => dispatcher.close());
    const endpoint = s3.endpoint.replace('127.0.0.1', 'minio.test');
    await expectTrips('s3://private/*.arrow', { s3: { ...s3, endpoint, forcePathStyle: false }, http: { dispatcher } });
    expect([...hosts]).toEqual(['private.minio.test']);
  });

  it('reads and lists keys with any character', async () => {
    for (const key of ODD_KEYS) await expectTrips(`s3://private/odd + é/${key}`, { s3 });
    expect(await list('s3://private/odd + é/', { s3 })).toEqual(ODD_KEYS.toSorted());
    await expectTrips('s3://private/odd + é', { s3 }, ODD_KEYS.length);
    await expectTrips('s3://private/odd + é/a*.arrow', { s3 }, 4);
  });

  it('lists more than a page', async () => {
    const names = Array.from({ length: 1010 }, (_, index) => `${index}`);
    for (let at = 0; at < names.length; at += 20) {
      await Promise.all(names.slice(at, at + 20).map((name) => minio.putObject('private', `many/${name}`, '')));
    }
    expect(await list('s3://private/many/', { s3 })).toEqual(names.sort());
    await expectBytes('s3://private/many/0', new Uint8Array(0), { s3 });
  });

  it.each([
    ['s3://private/none', {}, 'NOT_FOUND', /s3:\/\/private\/none.*NoSuchKey/],
    ['s3://absent/a', {}, 'NOT_FOUND', /NoSuchBucket/],
    ['s3://private/trips.arrow', { anonymous: true }, 'ACCESS_DENIED', /AccessDenied.*anonymous/],
    [
      's3://private/trips.arrow',
      { credentials: { accessKeyId: 'longbow', secretAccessKey: 'hush' } },
      'ACCESS_DENIED',
      /SignatureDoesNotMatch.*secret key/,
    ],
    [
      's3://private/trips.arrow',
      { credentials: { accessKeyId: 'hush', secretAccessKey: 'hush' } },
      'ACCESS_DENIED',
      /InvalidAccessKeyId/,
    ],
  ])('explains %s with %j', (address, change, code, message) =>
    expectFailure(scan(address, { s3: { ...s3, ...change } }).countRows(), code, message),
  );

  it('notices an overwritten object', async () => {
    await minio.putObject('private', 'changing/a', trips);
    const file = await open('s3://private/changing/a', { s3 });
    await minio.putObject('private', 'changing/a', trips.with(500_000, trips[500_000] ^ 1));
    await expectFailure(file.scan({ columns }).toColumns(), 'SOURCE_CHANGED');
    await file.close();
  });

  it('survives faults in reads and listings', async () => {
    const proxy = await startFaultProxy(s3.endpoint, { seed: 2 });
    onTestFinished(proxy.close);
    const options = { s3: { ...s3, endpoint: proxy.url }, http: { timeout: 1000 } };
    await Promise.all(Array.from({ length: 10 }, () => expectTrips('s3://private/odd + é/a*', options, 4)));
    expect(Object.keys(proxy.injected).length).toBeGreaterThan(5);
  });
});

describeWith(['minio'], "gs: against MinIO, which checks signatures as Cloud Storage's XML API does", () => {
  it('reads and lists with HMAC keys', async () => {
    const minio = await startMinio({ region: 'auto' });
    onTestFinished(minio.stop);
    await minio.makeBucket('bucket');
    for (const key of ['d/a +.arrow', 'd/b.arrow']) await minio.putObject('bucket', key, trips);
    await expectTrips(
      'gs://bucket/d/*.arrow',
      { gcs: { endpoint: minio.endpoint, credentials: minio.credentials } },
      2,
    );
  });
});
