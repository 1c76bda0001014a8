import { ArrowError } from '../../errors.js';
import { loaded } from '../../runtime/loaded.js';
import { Client } from '../http/client.js';
import type { Host } from '../http/host.js';
import { type Refusal, Resource, type Target } from '../http/resource.js';
import type { Head, HeaderMap } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { type AwsSettings, awsSettings, isRegion } from './aws-settings.js';
import { bucketStore } from './buckets.js';
import { xmlText } from './listing.js';
import { explainRefusal, isExpiredCode } from './s3-errors.js';
import { headersFor } from './s3-headers.js';
import { credentialsSecret } from './secrets.js';
import { createSigner } from './sigv4.js';

/** `s3:`, on AWS or any store that speaks its protocol. */
export async function createStore(options: StorageOptions, host: Host): Promise<Store> {
  const settings = await awsSettings(options, host);
  const { endpoint, region, pathStyle, credentials, loginIsImplicit, loginFailure } = settings;
  const secret = credentials && credentialsSecret(credentials, 's3.credentials');
  const payer = options.s3?.requesterPays ? { 'x-amz-request-payer': 'requester' } : undefined;
  const signingKeys = new Map<string, ArrayBuffer>();
  const discovered = new Map<string, string>();

  const client = new Client(options, host);
  const targetOf = (bucket: string, rest: string, headers: HeaderMap, writes: boolean): Target => {
    if (!endpoint && bucket.endsWith('--x-s3')) {
      throw new ArrowError('UNSUPPORTED', 'this is a directory bucket (S3 Express One Zone); use a presigned URL');
    }
    const regionNow = (): string => discovered.get(bucket) ?? region;
    const sign = secret && createSigner(secret, signingKeys);
    const firstRegion = regionNow();
    let declined = false;
    return {
      url: () => objectUrl(endpoint ?? awsEndpoint(regionNow(), settings), bucket, rest, pathStyle),
      headers,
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
        if (isExpiredCode(refusal.code)) return !!secret && secret.renew();
        const stated = statedRegion(refusal);
        if (!stated || stated === firstRegion) return false;
        discovered.set(bucket, stated);
        return true;
      },
      explain: (refusal) => explainRefusal(refusal, { writes, signed: !!secret, loginFailure }),
    };
  };
  const readHeaders = headersFor('read', client.headers);
  return {
    ...bucketStore(client, 's3://bucket/key', (bucket, rest) => targetOf(bucket, rest, readHeaders, false)),
    async create(address, signal, overwrite) {
      const { Upload } = await loaded(import('./upload.js'));
      return new Upload(address, {
        locate: (bucket, rest, headers) => new Resource(client, targetOf(bucket, rest, headers, true)),
        headers: { ...client.headers, ...(!overwrite && { 'if-none-match': '*' }) },
        partSize: options.s3?.partSize,
        endpoint,
        region,
        host,
        signal,
        onWarning: options.onWarning,
      });
    },
  };
}

function awsEndpoint(region: string, { fips, dualStack }: AwsSettings): string {
  const domain = region.startsWith('cn-') ? 'com.cn' : region.startsWith('eusc-') ? 'eu' : 'com';
  return `https://s3${fips ? '-fips' : ''}${dualStack ? '.dualstack' : ''}.${region}.amazonaws.${domain}`;
}

/** A new bucket is redirected for a while, to a host such as `bucket.s3-eu-west-1.amazonaws.com`. */
const isAwsOrigin = (origin: string, bucket: string): boolean =>
  /^https:\/\/s3(-fips)?(\.dualstack)?([.-][a-z\d-]+)?\.amazonaws\.(com|com\.cn|eu)$/.test(
    origin.replace(`//${bucket}.s3`, '//s3'),
  );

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
