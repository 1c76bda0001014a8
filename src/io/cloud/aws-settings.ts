// Where S3's settings come from: the options, then the AWS_* variables, then the shared files.
import { invalidArgument, libraryOnly, type Words } from '../../errors.js';
import type { Host } from '../http/host.js';
import type { Credentials, StorageOptions } from '../options.js';
import { parseEndpoint } from './addressing.js';
import { awsLogin } from './aws-login.js';
import { readProfile } from './aws-profile.js';

export interface AwsSettings {
  readonly endpoint: string | undefined;
  readonly region: string;
  readonly pathStyle: boolean;
  /** These two choose among AWS's own hosts, and mean nothing with an endpoint. */
  readonly fips: boolean;
  readonly dualStack: boolean;
  readonly credentials: Credentials | (() => Promise<Credentials>) | undefined;
  readonly loginIsImplicit: boolean;
  /** Why the login that the profile or the environment asks for is not used. */
  readonly loginFailure: Words | undefined;
}

export const isRegion = (text: string): boolean => /^[\w-]{1,64}$/.test(text);

export async function awsSettings(storage: StorageOptions, host: Host): Promise<AwsSettings> {
  const { env } = host;
  const { s3: options = {} } = storage;
  const given = options.anonymous ? undefined : (options.credentials ?? credentialsFromEnv(host));
  const needsKeys = !given && !options.anonymous;
  const profile = await readProfile(host, needsKeys);
  const setting = (name: string) => profile.settings.get(name);
  const isOn = (name: string) => /^true$/i.test(env(`AWS_${name.toUpperCase()}`) ?? setting(name) ?? '');
  const stated =
    options.endpoint ??
    env('AWS_ENDPOINT_URL_S3') ??
    env('AWS_ENDPOINT_URL') ??
    setting('s3.endpoint_url') ??
    setting('endpoint_url');
  const endpoint = stated && parseEndpoint(stated, [libraryOnly('s3.endpoint or '), 'AWS_ENDPOINT_URL']);
  const region = options.region ?? env('AWS_REGION') ?? env('AWS_DEFAULT_REGION') ?? setting('region') ?? 'us-east-1';
  if (!isRegion(region))
    throw invalidArgument([libraryOnly('s3.region or '), 'AWS_REGION must be a name such as us-east-1']);
  const style = setting('s3.addressing_style');
  // Another store's region, such as R2's `auto`, means nothing to STS.
  const stsRegion = /^[a-z]+(-[a-z]+)+-\d+$/.test(region) ? region : 'us-east-1';
  const login = needsKeys ? await awsLogin(profile, stsRegion, storage, host) : undefined;
  return {
    endpoint,
    region,
    pathStyle: options.forcePathStyle ?? (style === 'path' || (style !== 'virtual' && !!endpoint)),
    fips: isOn('use_fips_endpoint'),
    dualStack: isOn('use_dualstack_endpoint'),
    credentials: needsKeys ? (login?.provider ?? profile.keys) : given,
    loginIsImplicit: !!login?.provider,
    loginFailure: login?.failure,
  };
}

function credentialsFromEnv({ env }: Host): Credentials | undefined {
  const accessKeyId = env('AWS_ACCESS_KEY_ID');
  const secretAccessKey = env('AWS_SECRET_ACCESS_KEY');
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env('AWS_SESSION_TOKEN') };
}
