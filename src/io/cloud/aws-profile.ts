// A profile in AWS's shared files.
import { suggest } from '../../arguments.js';
import { invalidArgument, quote } from '../../errors.js';
import type { Host } from '../http/host.js';
import type { Credentials } from '../options.js';

type ProfileSection = Map<string, string>;

export interface Profile {
  readonly name: string;
  readonly settings: ProfileSection;
  /** The settings at the end of its chain of `source_profile`s, where a login starts. */
  readonly origin: ProfileSection;
  readonly keys: Credentials | undefined;
}

export async function readProfile({ env, readSettings }: Host, mustExist: boolean): Promise<Profile> {
  const read = async (path: string) => parseIni((await readSettings(path)) ?? '');
  const [config, credentials] = await Promise.all([
    read(env('AWS_CONFIG_FILE') ?? '~/.aws/config'),
    read(env('AWS_SHARED_CREDENTIALS_FILE') ?? '~/.aws/credentials'),
  ]);
  function settingsOf(name: string): ProfileSection | undefined {
    const settings = config.get(`profile ${name}`) ?? (name === 'default' ? config.get(name) : undefined);
    const keys = credentials.get(name);
    const services = config.get(`services ${settings?.get('services')}`);
    return (settings || keys) && new Map([...(settings ?? []), ...(services ?? []), ...(keys ?? [])]);
  }

  const name = env('AWS_PROFILE') ?? 'default';
  const found = settingsOf(name);
  if (mustExist && !found && name !== 'default') {
    const configured = [...config.keys()].flatMap((section) => /^profile (.*)/.exec(section)?.[1] ?? []);
    const advice = suggest(name, [...new Set([...credentials.keys(), ...configured])]);
    throw invalidArgument(`AWS_PROFILE is ${quote(name)}, but AWS's shared files have no such profile; ${advice}`);
  }
  const settings: ProfileSection = found ?? new Map();
  let origin = settings;
  const visited = new Set([name]);
  for (
    let source = origin.get('source_profile');
    source && !visited.has(source);
    source = origin.get('source_profile')
  ) {
    visited.add(source);
    origin = settingsOf(source) ?? new Map();
  }
  return { name, settings, origin, keys: keysOf(settings) };
}

function keysOf(settings: ProfileSection): Credentials | undefined {
  const accessKeyId = settings.get('aws_access_key_id');
  const secretAccessKey = settings.get('aws_secret_access_key');
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: settings.get('aws_session_token') };
}

/** The sections of AWS's INI dialect. A setting indented below an empty `s3 =` is named `s3.setting`. */
function parseIni(text: string): Map<string, ProfileSection> {
  const sections = new Map<string, ProfileSection>();
  let section: ProfileSection | undefined;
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
