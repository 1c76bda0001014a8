import { ArrowError, hint, libraryOnly, type Words } from '../../errors.js';
import { loaded } from '../../runtime/loaded.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { type Refusal, Resource, type Target } from '../http/resource.js';
import type { Head } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { USE_INSTANCE_ROLE } from './aws-login.js';
import { awsSettings, isRegion } from './aws-settings.js';
import { bucketStore } from './buckets.js';
import { xmlText } from './listing.js';
import { credentialsSecret } from './secrets.js';
import { createSigner } from './sigv4.js';

const TO_READ = 's3:GetObject and s3:ListBucket (without which a missing key is a 403 too)';
const TO_WRITE = 's3:PutObject and s3:AbortMultipartUpload';
const EXPIRED = ['the session has expired; renew it', libraryOnly(', or pass a provider as s3.credentials')];
const WRONG_REGION = ['set ', libraryOnly('s3.region or '), "AWS_REGION to the bucket's region"];

/** S3's codes for a refused login, some of which come with a 400, and what to check for each. */
const LOGIN_ADVICE = new Map<string, Words>([
  ['InvalidAccessKeyId', 'check the access key, and that it belongs to this endpoint'],
  ['SignatureDoesNotMatch', 'check the secret key'],
  ['RequestTimeTooSkewed', "check this machine's clock"],
  ['ExpiredToken', EXPIRED],
  ['TokenRefreshRequired', EXPIRED],
  ['InvalidToken', 'check the session token'],
  ['InvalidTokenId', 'check the session token'],
  ['AuthorizationHeaderMalformed', ['check the access key, and ', WRONG_REGION]],
  ['InvalidObjectState', 'the object is archived; restore it first'],
]);

/** `s3:`, on AWS or any store that speaks its protocol. */
export async function createStore(options: StorageOptions, host: Host): Promise<Store> {
  const { endpoint, region, pathStyle, credentials, loginIsImplicit, loginFailure } = await awsSettings(options, host);
  const secret = credentials && credentialsSecret(credentials, 's3.credentials');
  const payer = options.s3?.requesterPays ? { 'x-amz-request-payer': 'requester' } : undefined;
  const signingKeys = new Map<string, ArrayBuffer>();
  const discovered = new Map<string, string>();

  const client = new Client(options, host);
  const targetOf = (bucket: string, rest: string, permissions = TO_READ): Target => {
    if (!endpoint && bucket.endsWith('--x-s3')) {
      throw new ArrowError('UNSUPPORTED', 'this is a directory bucket (S3 Express One Zone); use a presigned URL');
    }
    const regionNow = (): string => discovered.get(bucket) ?? region;
    const sign = secret && createSigner(secret, signingKeys);
    const firstRegion = regionNow();
    let declined = false;
    return {
      url: () => objectUrl(endpoint ?? awsEndpoint(regionNow()), bucket, rest, pathStyle),
      authorize: async (request) => (sign ? sign(request, regionNow(), payer) : { ...payer }),
      loginIsImplicit,
      isOwnOrigin: (origin) => isAwsOrigin(origin, bucket) && (!endpoint || isAwsOrigin(endpoint, bucket)),
      declinesRedirect(head) {
        // Once the region is right, a redirect means what it says.
        const declines = !declined && (statedRegion({ head }) ?? firstRegion) !== firstRegion;
        declined ||= declines;
        return declines;
      },
      adapt(refusal) {
        if (LOGIN_ADVICE.get(refusal.code ?? '') === EXPIRED) return !!secret && secret.renew();
        const stated = statedRegion(refusal);
        if (!stated || stated === firstRegion) return false;
        discovered.set(bucket, stated);
        return true;
      },
      explain: (refusal) => explain(refusal, !!secret, loginFailure, permissions),
    };
  };
  const toWrite = (bucket: string, rest: string): Resource => new Resource(client, targetOf(bucket, rest, TO_WRITE));
  return {
    ...bucketStore(client, 's3://bucket/key', targetOf),
    create: async (address, signal) =>
      (await loaded(import('./upload.js'))).startUpload(address, toWrite, signal, options.onWarning),
  };
}

const awsEndpoint = (region: string): string =>
  `https://s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;

/** A new bucket is redirected for a while, to a host such as `bucket.s3-eu-west-1.amazonaws.com`. */
const isAwsOrigin = (origin: string, bucket: string): boolean =>
  /^https:\/\/s3([.-][a-z\d-]+)?\.amazonaws\.com(\.cn)?$/.test(origin.replace(`//${bucket}.s3`, '//s3'));

function objectUrl(endpoint: string, bucket: string, rest: string, pathStyle: boolean): string {
  // A dot in the name would not match the certificate's wildcard, and an IP address has no subdomains.
  const canBeHost = /^[a-z\d-]+$/.test(bucket) && !/\/\/([\d.]+|\[.*\])(:|\/|$)/.test(endpoint);
  if (pathStyle || !canBeHost) return `${endpoint}/${bucket}${rest}`;
  return endpoint.replace('//', `//${bucket}.`) + (rest.startsWith('?') ? `/${rest}` : rest);
}

/** The bucket's region, where the refusal is of the kind that a wrong one brings. */
function statedRegion({ head, body = '', code }: Partial<Refusal> & { head: Head }): string | undefined {
  if (![301, 302, 307, 400].includes(head.status)) return undefined;
  const inBody = code === 'AuthorizationHeaderMalformed' ? xmlText(body, 'Region') : undefined;
  const region = head.header('x-amz-bucket-region') ?? inBody;
  return region && isRegion(region) ? region : undefined;
}

function explain(
  { head: { status }, code }: Refusal,
  signed: boolean,
  loginFailure: Words | undefined,
  permissions: string,
): ReturnType<Target['explain']> {
  const advice = LOGIN_ADVICE.get(code ?? '');
  if (advice) return { advice, code: 'ACCESS_DENIED' };
  if (code === 'NoSuchBucket') return { advice: "check the bucket's name and the endpoint" };
  if (code === 'NoSuchUpload') return { advice: 'something else has ended the upload; write it again' };
  if (status === 404) return { advice: 'check the key' };
  if (status === 301) return { advice: WRONG_REGION };
  if (status !== 401 && status !== 403)
    return { advice: ['check ', hint('s3Address', 's3.endpoint, s3.region and s3.forcePathStyle')] };
  if (loginFailure) {
    return { advice: [signed ? "the profile's own keys were used: " : 'the request was anonymous: ', loginFailure] };
  }
  return {
    advice: signed
      ? [`check that the credentials allow ${permissions}, `, 'and whether the bucket needs ', hint('s3.requesterPays')]
      : [
          'the request was anonymous; set ',
          libraryOnly('s3.credentials, '),
          'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE; for the role of an EC2 instance, ',
          USE_INSTANCE_ROLE,
        ],
  };
}
