import { invalidArgument, libraryOnly } from '../../errors.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import type { Target } from '../http/resource.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { parseEndpoint } from './addressing.js';
import { bucketStore } from './buckets.js';
import { googleLogin } from './google-login.js';
import { bearer, credentialsSecret } from './secrets.js';
import { createSigner } from './sigv4.js';

/** `gs:`, through Cloud Storage's XML API, which takes S3's signatures when they are made with HMAC keys. */
export async function createStore(options: StorageOptions, host: Host): Promise<Store> {
  const { endpoint, token, credentials } = options.gcs ?? {};
  if (token && credentials) throw invalidArgument('set gcs.token or gcs.credentials, not both');
  const emulator = endpoint === undefined ? emulatorEndpoint(host) : undefined;
  const base = emulator ?? parseEndpoint(endpoint ?? 'https://storage.googleapis.com', 'gcs.endpoint');
  const client = new Client(options, host);
  // As in Google's own clients, an emulator is not sent the machine's login.
  const login =
    token || credentials || client.headers.authorization || emulator ? undefined : await googleLogin(options, host);
  const withToken = bearer(token || login?.provider, 'gcs.token');
  const secret = credentials && credentialsSecret(credentials, 'gcs.credentials');
  const signingKeys = new Map<string, ArrayBuffer>();

  const explain: Target['explain'] = ({ head: { status } }) => {
    if (status === 404) return { advice: "check the bucket's and the object's names" };
    if (status !== 401 && status !== 403)
      return { advice: `check ${emulator ? 'STORAGE_EMULATOR_HOST' : 'gcs.endpoint'} and the address` };
    if (login?.failure) return { advice: ['the request was anonymous: ', login.failure] };
    if (!token && !credentials && !login) {
      return {
        advice: [
          'the request was anonymous; set ',
          libraryOnly('gcs.token, gcs.credentials or '),
          'GOOGLE_APPLICATION_CREDENTIALS',
        ],
      };
    }
    return { advice: 'check that the login is current, and allows storage.objects.get and storage.objects.list' };
  };

  return bucketStore(client, 'gs://bucket/object', (bucket, rest): Target => {
    const sign = secret && createSigner(secret, signingKeys);
    return {
      url: () => `${base}/${bucket}${rest}`,
      explain,
      loginIsImplicit: !!login?.provider,
      ...(sign ? { authorize: (request) => sign(request, 'auto') } : withToken),
    };
  });
}

/** Google's clients differ on whether the variable holds a scheme, and the path of the JSON API. */
function emulatorEndpoint({ env }: Host): string | undefined {
  const stated = env('STORAGE_EMULATOR_HOST')?.replace(/\/storage\/v1\/?$/, '');
  return stated && parseEndpoint(stated.includes('://') ? stated : `http://${stated}`, 'STORAGE_EMULATOR_HOST');
}
