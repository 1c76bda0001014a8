// SSO, roles, credential_process, web identity and containers, through the AWS SDK.
import { hint, quote } from '../../errors.js';
import type { Host } from '../http/host.js';
import type { Credentials, StorageOptions } from '../options.js';
import type { Profile } from './aws-profile.js';
import { type LoginOutcome, logIn, type SdkLogin } from './sdk-login.js';

const PEER = '@aws-sdk/credential-provider-node';

/** Credentials with less time left than this are not handed to another scan. */
const LEAST_LIFE = 10 * 60_000;

/** The variables that, with the profile, decide whose credentials a login gives. */
const DECIDING = `CONFIG_FILE SHARED_CREDENTIALS_FILE WEB_IDENTITY_TOKEN_FILE ROLE_ARN ROLE_SESSION_NAME ENDPOINT_URL
  ENDPOINT_URL_STS CONTAINER_CREDENTIALS_FULL_URI CONTAINER_CREDENTIALS_RELATIVE_URI CONTAINER_AUTHORIZATION_TOKEN
  CONTAINER_AUTHORIZATION_TOKEN_FILE`.split(/\s+/);

export const USE_INSTANCE_ROLE = hint('s3.instanceMetadata', "pass the AWS SDK's provider as s3.credentials");

type Providers = Record<string, (init: object) => () => Promise<Credentials>>;

/** One of the SDK's providers. Its default chain would go on from a failed login to instance metadata, unasked. */
interface Way extends Pick<SdkLogin<Credentials>, 'subject' | 'module' | 'advice'> {
  readonly factory: string;
}

/** The last login of the process, so that a server's scans do not each run a program or ask STS. */
let last: { key: string; credentials: Promise<Credentials>; dueAt: number } | undefined;

/** Undefined where neither the profile nor the environment asks for more than static keys. */
export async function awsLogin(
  profile: Profile,
  region: string,
  options: StorageOptions,
  host: Host,
): Promise<LoginOutcome<Credentials> | undefined> {
  const mayAskInstance = !!options.s3?.instanceMetadata;
  if (profile.origin.get('credential_source') === 'Ec2InstanceMetadata' && !mayAskInstance) {
    return { failure: [`the profile ${quote(profile.name)} needs instance metadata; `, USE_INSTANCE_ROLE] };
  }
  const way = wayOfProfile(profile) ?? (profile.keys ? undefined : wayOfEnvironment(host, mayAskInstance));
  if (!way) return undefined;
  const variables = DECIDING.map((name) => host.env(`AWS_${name}`));
  const key = JSON.stringify([way.factory, profile.name, [...profile.settings], [...profile.origin], variables]);
  let isRenewal = false;

  const obtain = async (sdk: Providers, timeout: number): Promise<Credentials> => {
    const shared = last?.key === key && !isRenewal ? last : undefined;
    isRenewal = true;
    // A login that hangs must not hold up the scans that come after it.
    const known = shared && Date.now() < shared.dueAt ? await shared.credentials.catch(() => undefined) : undefined;
    if (known && Number(known.expiration) - Date.now() > LEAST_LIFE) return known;
    const requestHandler = { connectionTimeout: timeout, requestTimeout: timeout, throwOnRequestTimeout: true };
    const provider = sdk[way.factory]({
      profile: profile.name,
      ignoreCache: true,
      // The mode `auto` would ask instance metadata for the region.
      clientConfig: { requestHandler, defaultsMode: 'standard' },
      // For STS. In `clientConfig` it would overrule `sso_region` too.
      parentClientConfig: { region },
    });
    const login = { key, credentials: provider(), dueAt: Date.now() + timeout };
    last = login;
    const credentials = await login.credentials;
    login.dueAt = Infinity;
    return credentials;
  };
  return logIn({ ...way, peer: PEER, obtain }, options, host);
}

function wayOfProfile({ name, settings, origin, keys }: Profile): Way | undefined {
  const roleSources = ['source_profile', 'credential_source', 'web_identity_token_file'];
  const hasRole = settings.has('role_arn') && roleSources.some((setting) => settings.has(setting));
  const hasSso = origin.has('sso_session') || origin.has('sso_start_url');
  const hasOther = hasSso || origin.has('credential_process') || origin.has('login_session');
  if (!hasRole && (keys || !hasOther)) return undefined;
  const flag = `--profile ${/^[\w.@+-]+$/.test(name) ? name : 'NAME'}`;
  let advice = `run aws sts get-caller-identity ${flag} to see why`;
  if (origin.has('credential_process')) advice = `check its credential_process, or ${advice}`;
  else if (hasSso) advice = `run aws sso login ${flag}`;
  else if (origin.has('login_session')) advice = `run aws login ${flag}`;
  return {
    subject: `the profile ${quote(name)}`,
    module: '@aws-sdk/credential-provider-ini',
    factory: 'fromIni',
    advice,
  };
}

function wayOfEnvironment({ env }: Host, mayAskInstance: boolean): Way | undefined {
  if (env('AWS_WEB_IDENTITY_TOKEN_FILE') && env('AWS_ROLE_ARN')) {
    return {
      subject: 'AWS_WEB_IDENTITY_TOKEN_FILE',
      module: '@aws-sdk/credential-provider-web-identity',
      factory: 'fromTokenFile',
      advice: 'check that the token is current, and that AWS_ROLE_ARN trusts it',
    };
  }
  if (env('AWS_CONTAINER_CREDENTIALS_RELATIVE_URI') || env('AWS_CONTAINER_CREDENTIALS_FULL_URI')) {
    return {
      subject: 'the container',
      module: '@aws-sdk/credential-provider-http',
      factory: 'fromHttp',
      advice: 'check its role and the AWS_CONTAINER_* variables',
    };
  }
  if (!mayAskInstance) return undefined;
  const advice = 'check that it has a role, and that AWS_EC2_METADATA_DISABLED is not set';
  return { subject: 'the instance', factory: 'defaultProvider', advice };
}
