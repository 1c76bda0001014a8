import { hint, invalidArgument } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import type { Target } from '../http/resource.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { parseEndpoint } from './addressing.js';
import { bucketStore } from './buckets.js';
import { bearer, credentialsSecret } from './secrets.js';
import { createSigner } from './sigv4.js';

/** `gs:`, through Cloud Storage's XML API, which takes S3's signatures when they are made with HMAC keys. */
export function createStore(options: StorageOptions, host: Host): Store {
  const { endpoint = 'https://storage.googleapis.com', token, credentials } = options.gcs ?? {};
  if (token && credentials) throw invalidArgument('set gcs.token or gcs.credentials, not both');
  const base = parseEndpoint(endpoint, 'gcs.endpoint');
  const withToken = bearer(token, 'gcs.token');
  const secret = credentials && credentialsSecret(credentials, 'gcs.credentials');
  const signingKeys = new Map<string, ArrayBuffer>();

  const explain: Target['explain'] = ({ head: { status } }) => {
    if (status === 404) return { advice: "check the bucket's and the object's names" };
    if (status !== 401 && status !== 403) return { advice: 'check gcs.endpoint and the address' };
    if (!token && !credentials)
      return { advice: ['the request was anonymous; ', hint('gcsLogin', 'set gcs.token or gcs.credentials')] };
    return { advice: 'check that the login is current, and allows storage.objects.get and storage.objects.list' };
  };

  return bucketStore(new Client(options, host), 'gs://bucket/object', (bucket, rest): Target => {
    const sign = secret && createSigner(secret, signingKeys);
    return {
      url: () => `${base}/${bucket}${rest}`,
      explain,
      ...(sign ? { authorize: (request) => sign(request, 'auto') } : withToken),
    };
  });
}
