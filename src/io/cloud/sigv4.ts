import { AwsV4Signer } from 'aws4fetch';
import { hint, invalidArgument } from '../../errors.js';
import { type HeaderMap, originOf, type Request } from '../http/transport.js';
import type { Credentials } from '../options.js';
import { checkCanSign, type Secret } from './secrets.js';

/** Range is not signed, so one signature serves every read of an object. Servers accept one for 15 minutes. */
const SIGNATURE_LIFE = 60_000;

export type Signer = (request: Request, region: string, extra?: HeaderMap) => Promise<HeaderMap>;

/** Signs the requests for one object. `keys` holds derived keys, and is shared by a store's objects. */
export function createSigner(secret: Secret<Credentials>, keys: Map<string, ArrayBuffer>): Signer {
  checkCanSign();
  let last: { subject: string; credentials: Credentials; at: number; headers: Promise<HeaderMap> } | undefined;
  return async (request, region, extra) => {
    const credentials = await secret.get();
    const subject = `${request.method} ${request.url} ${region}`;
    if (last?.subject !== subject || last.credentials !== credentials || Date.now() - last.at > SIGNATURE_LIFE) {
      last = { subject, credentials, at: Date.now(), headers: sign(request, credentials, region, keys, extra) };
    }
    return last.headers;
  };
}

async function sign(
  { method, url, headers }: Request,
  credentials: Credentials,
  region: string,
  cache: Map<string, ArrayBuffer>,
  extra: HeaderMap = {},
): Promise<HeaderMap> {
  const mustSign =
    method === 'GET' || method === 'HEAD' ? /^x-(amz|goog)-/ : /^(x-(amz|goog)-|if-|content-(md5|type)$)/;
  const signed = Object.entries({ ...headers, ...extra }).filter(([name]) => mustSign.test(name));
  const accessKeyId = credentials.accessKeyId.trim();
  const secretAccessKey = credentials.secretAccessKey.trim();
  const sessionToken = credentials.sessionToken?.trim();
  // The platform's own error for a bad header would show it.
  if (/[^\t -~]/.test([accessKeyId, sessionToken, ...signed.flat()].join(''))) {
    throw invalidArgument(['the credentials or ', hint('http.headers'), ' hold a character that HTTP does not allow']);
  }
  const signer = new AwsV4Signer({
    ...{ method, url, headers: signed, accessKeyId, secretAccessKey, sessionToken },
    ...{ region, cache, service: 's3', allHeaders: true },
  });
  // The signer's own reading of the path goes through `URL`, which removes a key's dot segments.
  signer.encodedPath = url.slice(originOf(url).length).split('?')[0];
  return Object.fromEntries((await signer.sign()).headers);
}
