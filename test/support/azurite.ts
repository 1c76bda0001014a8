import { execFileSync } from 'node:child_process';
import { createHmac, randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent, fetch } from 'undici';
import { startDaemon } from './daemon.js';
import { freePort } from './http-server.js';
import { found } from './needs.js';

const VERSION = '2019-12-12';

/** A token with the claims that Azurite's basic OAuth checks. It does not check the signature. */
function bearerToken(secondsLeft = 3600) {
  const now = Math.floor(Date.now() / 1000);
  const claims = { aud: 'https://storage.azure.com', iss: 'https://sts.windows.net/test/', iat: now - 7200 };
  const parts = [{ alg: 'HS256', typ: 'JWT' }, { ...claims, nbf: now - 7200, exp: now + secondsLeft }, 'unsigned'];
  return parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
}

function selfSignedCertificate(folder) {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const files = ['-keyout', key, '-out', cert];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', ...subject, ...files], { stdio: 'ignore' });
  return { cert, key };
}

/** Starts Azurite's blob service on loopback. Bearer tokens need `tls`; `dispatcher` then trusts its certificate. */
export async function startAzurite({ tls = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-azurite-'));
  const port = await freePort();
  const account = 'longbow';
  const key = randomBytes(32).toString('base64');
  const endpoint = `${tls ? 'https' : 'http'}://127.0.0.1:${port}/${account}`;
  const pem = tls ? selfSignedCertificate(folder) : undefined;
  const dispatcher = new Agent(pem ? { connect: { ca: readFileSync(pem.cert) } } : {});
  const stop = await startDaemon({
    program: found.azurite,
    args: [
      ...['--blobPort', `${port}`, '--inMemoryPersistence', '--silent', '--disableTelemetry'],
      ...(pem ? ['--oauth', 'basic', '--cert', pem.cert, '--key', pem.key] : []),
    ],
    env: { AZURITE_ACCOUNTS: `${account}:${key}` },
    folder,
    isReady: async () => !!(await fetch(endpoint, { method: 'HEAD', dispatcher })),
  });

  /** An account SAS. */
  function sas(sp = 'rl', se = '2100-01-01T00:00:00Z') {
    const signed = [account, sp, 'b', 'sco', '', se, '', '', VERSION, ''].join('\n');
    const sig = createHmac('sha256', Buffer.from(key, 'base64')).update(signed).digest('base64');
    return String(new URLSearchParams({ sv: VERSION, ss: 'b', srt: 'sco', sp, se, sig }));
  }

  async function put(path, headers, body) {
    const response = await fetch(`${endpoint}/${path}${sas('rwlc')}`, { method: 'PUT', headers, body, dispatcher });
    const text = await response.text();
    if (!response.ok) throw new Error(`Azurite answered ${response.status}: ${text}`);
  }

  return {
    ...{ endpoint, account, key, dispatcher, sas, bearerToken, stop },
    certificate: pem?.cert,
    makeContainer: (name, { isPublic = false } = {}) =>
      put(`${name}?restype=container&`, isPublic ? { 'x-ms-blob-public-access': 'container' } : {}),
    putBlob(container, name, bytes, headers) {
      const path = name.split('/').map(encodeURIComponent).join('/');
      return put(`${container}/${path}?`, { 'x-ms-blob-type': 'BlockBlob', ...headers }, bytes);
    },
  };
}
