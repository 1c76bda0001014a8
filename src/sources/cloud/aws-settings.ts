// Where S3's settings come from: the options, then the AWS_* variables, then the shared files.
import { suggest } from '../../arguments.js';
import { invalidArgument, libraryOnly, quote } from '../../errors.js';
import type { Host } from '../http/host.js';
import type { Credentials, StorageOptions } from '../options.js';
import { parseEndpoint } from './addressing.js';

export interface AwsSettings {
  readonly endpoint: string | undefined;
  readonly region: string;
  readonly credentials: Credentials | (() => Promise<Credentials>) | undefined;
}

type Section = Map<string, string>;

export const isRegion = (text: string): boolean => /^[\w-]{1,64}$/.test(text);

export async function awsSettings(options: StorageOptions['s3'] = {}, host: Host): Promise<AwsSettings> {
  const { env } = host;
  const given = options.anonymous ? undefined : (options.credentials ?? credentialsFromEnv(host));
  const needsKeys = !given && !options.anonymous;
  let endpoint = options.endpoint ?? env('AWS_ENDPOINT_URL_S3') ?? env('AWS_ENDPOINT_URL');
  let region = options.region ?? env('AWS_REGION') ?? env('AWS_DEFAULT_REGION');
  const profile: Section = needsKeys || !endpoint || !region ? await readProfile(host, needsKeys) : new Map();
  endpoint ??= profile.get('s3.endpoint_url') ?? profile.get('endpoint_url');
  region ??= profile.get('region') ?? 'us-east-1';
  if (!isRegion(region))
    throw invalidArgument([libraryOnly('s3.region or '), 'AWS_REGION must be a name such as us-east-1']);
  return {
    endpoint: endpoint && parseEndpoint(endpoint, [libraryOnly('s3.endpoint or '), 'AWS_ENDPOINT_URL']),
    region,
    credentials: needsKeys ? credentialsFromProfile(profile) : given,
  };
}

function credentialsFromEnv({ env }: Host): Credentials | undefined {
  const accessKeyId = env('AWS_ACCESS_KEY_ID');
  const secretAccessKey = env('AWS_SECRET_ACCESS_KEY');
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env('AWS_SESSION_TOKEN') };
}

function credentialsFromProfile(profile: Section): Credentials | undefined {
  const accessKeyId = profile.get('aws_access_key_id');
  const secretAccessKey = profile.get('aws_secret_access_key');
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: profile.get('aws_session_token') };
}

async function readProfile({ env, readSettings }: Host, mustExist: boolean): Promise<Section> {
  const read = async (path: string) => parseIni((await readSettings(path)) ?? '');
  const [config, credentials] = await Promise.all([
    read(env('AWS_CONFIG_FILE') ?? '~/.aws/config'),
    read(env('AWS_SHARED_CREDENTIALS_FILE') ?? '~/.aws/credentials'),
  ]);
  const name = env('AWS_PROFILE') ?? 'default';
  const settings = config.get(`profile ${name}`) ?? (name === 'default' ? config.get(name) : undefined);
  const keys = credentials.get(name);
  if (mustExist && !settings && !keys && name !== 'default') {
    const configured = [...config.keys()].flatMap((section) => /^profile (.*)/.exec(section)?.[1] ?? []);
    const advice = suggest(name, [...new Set([...credentials.keys(), ...configured])]);
    throw invalidArgument(`AWS_PROFILE is ${quote(name)}, but AWS's shared files have no such profile; ${advice}`);
  }
  const services = config.get(`services ${settings?.get('services')}`);
  return new Map([...(settings ?? []), ...(services ?? []), ...(keys ?? [])]);
}

/** The sections of AWS's INI dialect. A setting indented below an empty `s3 =` is named `s3.setting`. */
function parseIni(text: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  let parent: { name: string; indent: number } | undefined;
  for (const raw of text.split('\n')) {
    const line = raw.replace(/(^|\s)[#;].*/s, '').trim();
    const heading = /^\[(.*)\]/.exec(line)?.[1].trim().replace(/\s+/, ' ').replaceAll('"', '');
    const equals = line.indexOf('=');
    if (heading !== undefined) {
      section = sections.get(heading) ?? new Map();
      sections.set(heading, section);
      parent = undefined;
    } else if (equals > 0) {
      const name = line.slice(0, equals).trim().toLowerCase();
      const value = line.slice(equals + 1).trim();
      const indent = raw.search(/\S/);
      if (parent && indent <= parent.indent) parent = undefined;
      if (value) section?.set(parent ? `${parent.name}.${name}` : name, value);
      else parent ??= { name, indent };
    }
  }
  return sections;
}
