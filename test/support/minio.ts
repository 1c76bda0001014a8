import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { startDaemon } from './daemon.js';
import { freePort } from './http-server.js';
import { found } from './needs.js';

/** Starts MinIO on loopback. `s3` is the option that reaches it, and `env` the variables that do. */
export async function startMinio({ region = 'us-east-1' } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-minio-'));
  const address = `127.0.0.1:${await freePort()}`;
  const endpoint = `http://${address}`;
  const credentials = { accessKeyId: 'longbow', secretAccessKey: 'longbow-test-secret' };
  const client = new AwsClient({ ...credentials, service: 's3', region, retries: 5 });
  const stop = await startDaemon({
    program: found.minio,
    args: ['server', folder, '--address', address, '--quiet'],
    env: {
      MINIO_ROOT_USER: credentials.accessKeyId,
      MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
      MINIO_SITE_REGION: region,
      MINIO_DOMAIN: 'minio.test',
      MINIO_KMS_SECRET_KEY: `test-key:${Buffer.alloc(32, 7).toString('base64')}`,
      MINIO_BROWSER: 'off',
      MINIO_UPDATE: 'off',
    },
    folder,
    isReady: async () => (await fetch(`${endpoint}/minio/health/cluster`)).ok,
  });

  const urlOf = (bucket, key) => `${endpoint}/${bucket}/${key.split('/').map(encodeURIComponent).join('/')}`;
  async function send(method, url, body, init) {
    const response = await client.fetch(url, { method, body, ...init });
    const text = await response.text();
    if (!response.ok) throw new Error(`MinIO answered ${response.status}: ${text}`);
    return text;
  }

  return {
    endpoint,
    credentials,
    s3: { endpoint, region, credentials },
    env: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    },
    stop,
    makeBucket: (bucket, headers) => send('PUT', `${endpoint}/${bucket}`, undefined, { headers }),
    headersOf: async (bucket, key) =>
      Object.fromEntries((await client.fetch(urlOf(bucket, key), { method: 'HEAD' })).headers),
    putObject: (bucket, key, bytes, headers) => send('PUT', urlOf(bucket, key), bytes, { headers }),
    getObject: async (bucket, key) => Buffer.from(await (await client.fetch(urlOf(bucket, key))).arrayBuffer()),
    /** The keys of the multipart uploads that are open. */
    async openUploads(bucket) {
      const xml = await send('GET', `${endpoint}/${bucket}?uploads`);
      return [...xml.matchAll(/<Key>(.*?)</g)].map(([, key]) => key);
    },
    makePublic(bucket) {
      const Resource = [`arn:aws:s3:::${bucket}`, `arn:aws:s3:::${bucket}/*`];
      const Statement = [{ Effect: 'Allow', Principal: '*', Action: ['s3:GetObject', 's3:ListBucket'], Resource }];
      return send('PUT', `${endpoint}/${bucket}?policy`, JSON.stringify({ Version: '2012-10-17', Statement }));
    },
    presign: async (bucket, key) => (await client.sign(urlOf(bucket, key), { aws: { signQuery: true } })).url,
    /** Temporary credentials, with a session token. */
    async assumeRole() {
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      const form = 'Action=AssumeRole&Version=2011-06-15&DurationSeconds=900';
      const xml = await send('POST', endpoint, form, { headers, aws: { service: 'sts' } });
      const field = (name) => new RegExp(`<${name}>(.*?)<`).exec(xml)[1];
      return {
        accessKeyId: field('AccessKeyId'),
        secretAccessKey: field('SecretAccessKey'),
        sessionToken: field('SessionToken'),
      };
    },
  };
}
