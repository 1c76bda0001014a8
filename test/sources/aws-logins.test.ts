// The real AWS SDK, with every service that it may ask on loopback.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'esbuild';
import { describe, expect, it, vi } from 'vitest';
import { createStore } from '../../src/io/cloud/s3.js';
import { host } from '../../src/io/node/host.js';
import { complaint, longbow } from '../cli/command.js';
import { output } from '../package/consumer.js';
import { root, slowIt } from '../support/needs.js';
import { expectFailure, newTransfer, openSource, scratchFolder, serve, serveWith, useEnv } from './support.js';
import { expectTrips, tripCount, trips } from './trips.js';

const ROLE = 'arn:aws:iam::123456789012:role/reader';
const KEYS = 'aws_access_key_id = STATIC\naws_secret_access_key = hush';
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();
const keyOf = ({ headers }) => /Credential=(\w+)\//.exec(headers.authorization)?.[1];

/** Prints credentials that last for `argv[2]` minutes, and notes each run. */
const PROCESS = `
  require('fs').appendFileSync(__dirname + '/runs', '.');
  const Expiration = new Date(Date.now() + process.argv[2] * 60000);
  console.log(JSON.stringify({ Version: 1, AccessKeyId: 'PROCESS', SecretAccessKey: 'hush', SessionToken: 'hush', Expiration }));`;

async function answerAsAws(request, asked) {
  const action = new URLSearchParams(await text(request)).get('Action');
  const path = request.url.split('?')[0];
  asked.push([action ?? path, keyOf(request)].filter(Boolean).join(' by '));
  const temporary = (AccessKeyId) => ({ AccessKeyId, SecretAccessKey: 'hush', Token: 'hush', Expiration: inAnHour() });
  if (action) {
    const fields = { ...temporary(action === 'AssumeRole' ? 'ROLE' : 'WEB'), SessionToken: 'hush' };
    const xml = Object.entries(fields).map(([name, value]) => `<${name}>${value}</${name}>`);
    return `<${action}Response><${action}Result><Credentials>${xml.join('')}</Credentials></${action}Result></${action}Response>`;
  }
  const expiration = Date.parse(inAnHour());
  return {
    '/container': JSON.stringify(temporary('CONTAINER')),
    '/federation/credentials': JSON.stringify({
      roleCredentials: { accessKeyId: 'SSO', secretAccessKey: 'hush', sessionToken: 'hush', expiration },
    }),
    '/latest/api/token': 'hush',
    '/latest/meta-data/iam/security-credentials/': 'reader',
    '/latest/meta-data/iam/security-credentials/reader': JSON.stringify(temporary('INSTANCE')),
  }[path];
}

/** A machine with this profile as its default. The bucket `public` takes only anonymous requests, `private` only signed ones. */
async function machine(profile, variables = () => ({})) {
  const home = scratchFolder();
  const asked = [];
  const aws = await serveWith(async (request, response) => response.end(await answerAsAws(request, asked)));
  const s3 = await serve(trips, {
    intercept: (request, response) =>
      request.url.startsWith('/public') === !!keyOf(request) && response.writeHead(403).end(),
  });
  const files = {
    config: `[default]\n${profile.replaceAll('NODE', `"${process.execPath}"`).replaceAll('HOME', home)}`,
    'login.cjs': PROCESS,
    token: 'hush',
    runs: '',
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(home, name), content);
  useEnv({
    HOME: home,
    AWS_CONFIG_FILE: join(home, 'config'),
    AWS_ENDPOINT_URL: aws.url,
    AWS_ENDPOINT_URL_S3: s3.url,
    AWS_EC2_METADATA_SERVICE_ENDPOINT: aws.url,
    ...variables({ home, url: aws.url }),
  });
  const signers = () => [...new Set(s3.log.map(keyOf))];
  return { home, asked, s3, signers, runs: () => readFileSync(join(home, 'runs'), 'utf8').length };
}

const BY_PROCESS = 'credential_process = NODE HOME/login.cjs 60';
const BY_SSO = `sso_start_url = https://sso.example\nsso_region = us-east-1\nsso_account_id = 1\nsso_role_name = r`;
const BY_INSTANCE = `role_arn = ${ROLE}\nsource_profile = base\n[profile base]\nrole_arn = ${ROLE}\ncredential_source = Ec2InstanceMetadata`;
const inContainer = ({ url }) => ({ AWS_CONTAINER_CREDENTIALS_FULL_URI: `${url}/container` });
const withWebToken = ({ home }) => ({ AWS_WEB_IDENTITY_TOKEN_FILE: join(home, 'token'), AWS_ROLE_ARN: ROLE });

it.each([
  ['credential_process', BY_PROCESS, undefined, 'PROCESS', []],
  [
    'a role on top of that',
    `role_arn = ${ROLE}\nsource_profile = base\n[profile base]\n${BY_PROCESS}`,
    undefined,
    'ROLE',
    ['AssumeRole by PROCESS'],
  ],
  [
    "a role on top of the profile's keys",
    `role_arn = ${ROLE}\nsource_profile = default\n${KEYS}`,
    undefined,
    'ROLE',
    ['AssumeRole by STATIC'],
  ],
  [
    'web identity in the profile',
    `role_arn = ${ROLE}\nweb_identity_token_file = HOME/token`,
    undefined,
    'WEB',
    ['AssumeRoleWithWebIdentity'],
  ],
  ['web identity in the environment', '', withWebToken, 'WEB', ['AssumeRoleWithWebIdentity']],
  ["the container's role", '', inContainer, 'CONTAINER', ['/container']],
  ["the profile's keys before the container's", KEYS, inContainer, 'STATIC', []],
  [
    'keys in the environment before all',
    BY_PROCESS,
    () => ({ AWS_ACCESS_KEY_ID: 'ENV', AWS_SECRET_ACCESS_KEY: 'hush' }),
    'ENV',
    [],
  ],
])('logs in with %s', async (_, profile, variables, key, requests) => {
  const { asked, signers } = await machine(profile, variables);
  await expectTrips('s3://private/trips.arrow');
  expect({ signers: signers(), asked }).toEqual({ signers: [key], asked: requests });
});

it('says to run aws sso login, and then uses what that saved', async () => {
  const { home, signers } = await machine(BY_SSO);
  await expectFailure(openSource('s3://private/k'), 'ACCESS_DENIED', /anonymous.*run aws sso login --profile default/);
  const cache = join(home, '.aws/sso/cache');
  mkdirSync(cache, { recursive: true });
  const name = createHash('sha1').update('https://sso.example').digest('hex');
  writeFileSync(join(cache, `${name}.json`), JSON.stringify({ accessToken: 'hush', expiresAt: inAnHour() }));
  await expectTrips('s3://private/trips.arrow');
  expect(signers()).toEqual([undefined, 'SSO']);
});

slowIt.each([
  [60, 1],
  [8, 3],
])('with credentials that last %i minutes, three scans log in %i times', async (minutes, expected) => {
  const { runs } = await machine(BY_PROCESS.replace('60', minutes));
  for (let scans = 0; scans < 3; scans++) await openSource('s3://private/k');
  expect(runs()).toBe(expected);
});

it('logs in again when S3 says that the session has expired', async () => {
  const { runs, s3 } = await machine(BY_PROCESS);
  s3.options.intercept = (_, response) => runs() < 2 && response.writeHead(400).end('<Code>ExpiredToken</Code>');
  await expectTrips('s3://private/trips.arrow');
  expect(runs()).toBe(2);
});

it('does not log in when told to be anonymous', async () => {
  const { runs } = await machine(BY_PROCESS);
  await expectTrips('s3://public/trips.arrow', { s3: { anonymous: true } });
  expect(runs()).toBe(0);
});

it('reads public data that the login is refused, and reports the refusal of the login otherwise', async () => {
  const { s3 } = await machine(BY_PROCESS);
  await expectTrips('s3://public/trips.arrow');
  expect(s3.log.filter(keyOf)).toHaveLength(1);
  s3.options.intercept = (_, response) => response.writeHead(403).end();
  await expectFailure(openSource('s3://private/k'), 'ACCESS_DENIED', /s3:GetObject/);
});

describe('goes on anonymously, and explains a refusal,', () => {
  it('where the login fails, without trying another', async () => {
    const { asked } = await machine('credential_process = NODE HOME/missing.cjs --password hush', inContainer);
    await expectTrips('s3://public/trips.arrow');
    await expectFailure(
      openSource('s3://private/k'),
      'ACCESS_DENIED',
      /anonymous.*"default" failed.*credential_process/,
    );
    expect(asked).toEqual([]);
  });

  it('where the SDK is not installed', async () => {
    await machine(BY_PROCESS);
    const store = await createStore({}, { ...host, optionalPackage: () => undefined });
    expect((await store.open('s3://public/k', newTransfer())).size).toBe(trips.length);
    const advice = /npm install @aws-sdk\/credential-provider-node/;
    await expectFailure(store.open('s3://private/k', newTransfer()), 'ACCESS_DENIED', advice);
  });

  it('where STS is silent, which an abort need not wait for', async () => {
    await machine('', withWebToken);
    const silent = await serveWith(() => {});
    vi.stubEnv('AWS_ENDPOINT_URL_STS', silent.url);
    await expectFailure(openSource('s3://private/k', { http: { timeout: 500 } }), 'ACCESS_DENIED', /more than 500 ms/);
    const transfer = newTransfer();
    setTimeout(transfer.abort, 50, 'enough');
    await expect(openSource('s3://private/k', { http: { timeout: 1000 } }, transfer)).rejects.toBe('enough');
  });
});

describe('instance metadata', () => {
  it('is not asked for a profile that names it, until the flag allows that', async () => {
    const { asked, signers } = await machine(BY_INSTANCE);
    await expectFailure(openSource('s3://private/k'), 'ACCESS_DENIED', /needs instance metadata/);
    expect(asked).toEqual([]);
    await expectTrips('s3://private/trips.arrow', { s3: { instanceMetadata: true } });
    expect(asked).toContain('AssumeRole by INSTANCE');
    expect(signers()).toEqual([undefined, 'ROLE']);
  });

  slowIt('is a flag of the command, which a refusal names', async () => {
    await machine(BY_INSTANCE);
    const args = ['count', 's3://private/trips.arrow'];
    expect(await complaint(1, args, { env: process.env })).toMatch(/add --instance-metadata/);
    const allowed = await longbow([...args, '--instance-metadata'], { env: process.env });
    expect(allowed).toMatchObject({ code: 0, stdout: `${tripCount}\n` });
  });

  it("is left to the SDK's own chain with the flag, and the SDK is not loaded without it", async () => {
    await machine('');
    const loaded = [];
    const optionalPackage = (peer, name) => host.optionalPackage(peer, name, loaded.push(peer));
    const refusal = async (s3) =>
      (await createStore({ s3 }, { ...host, optionalPackage })).open('s3://private/k', newTransfer());
    await expectFailure(refusal({}), 'ACCESS_DENIED', /anonymous.*EC2/);
    expect(loaded).toEqual([]);
    await expectFailure(refusal({ instanceMetadata: true }), 'ACCESS_DENIED', /AWS_EC2_METADATA_DISABLED/);
    expect(loaded).toHaveLength(1);
  });
});

slowIt('a bundle holds neither library, and finds the SDK once it is installed beside it', async () => {
  const { home } = await machine(BY_PROCESS);
  const contents = `import { scan } from './dist/node.js';
    console.log(await scan('s3://private/trips.arrow', { http: { fetch } }).countRows().catch((error) => error.message));`;
  const outfile = join(home, 'bundle.mjs');
  const { metafile } = await build({
    ...{ stdin: { contents, resolveDir: root }, outfile, metafile: true, logLevel: 'error' },
    ...{ bundle: true, platform: 'node', format: 'esm', external: ['undici'] },
  });
  expect(Object.keys(metafile.inputs).filter((path) => /aws-sdk|google-auth/.test(path))).toEqual([]);
  const install = (name) => symlinkSync(join(root, 'node_modules', name), join(home, 'node_modules', name));
  const result = () => output(process.execPath, [outfile], { env: { ...process.env, NODE_PATH: '' } });
  mkdirSync(join(home, 'node_modules'));
  install('undici');
  expect(await result()).toMatch(/npm install @aws-sdk/);
  install('@aws-sdk');
  expect(await result()).toBe(`${tripCount}\n`);
});
