import { invalidArgument } from '../../errors.js';
import { type HeaderMap, originOf, type Request } from '../http/transport.js';
import { checkCanSign } from './secrets.js';

/** The standard headers whose values are signed, in the order that the service fixes. */
const SIGNED_HEADERS = [
  ...['content-encoding', 'content-language', 'content-length', 'content-md5', 'content-type', 'date'],
  ...['if-modified-since', 'if-match', 'if-none-match', 'if-unmodified-since', 'range'],
];

/** Shared Key authorization. The range is signed, so each request has a signature of its own. */
export async function sharedKeySigner(account: string, key: string): Promise<(request: Request) => Promise<HeaderMap>> {
  checkCanSign();
  const hmac = await importKey(key);
  return async (request) => {
    const date = { 'x-ms-date': new Date().toUTCString() };
    const text = stringToSign(account, { ...request, headers: { ...request.headers, ...date } });
    const signature = new Uint8Array(await crypto.subtle.sign('HMAC', hmac, new TextEncoder().encode(text)));
    return { ...date, authorization: `SharedKey ${account}:${btoa(String.fromCharCode(...signature))}` };
  };
}

async function importKey(key: string): Promise<CryptoKey> {
  try {
    const bytes = Uint8Array.from(atob(key), (character) => character.charCodeAt(0));
    return await crypto.subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  } catch {
    throw invalidArgument("azure.key must be the storage account's key, in base64");
  }
}

function stringToSign(account: string, { method, url, headers }: Request): string {
  const [path, query] = url.slice(originOf(url).length).split('?');
  const lines = (entries: Iterable<[string, string]>): string[] =>
    [...entries].sort(([a], [b]) => (a < b ? -1 : 1)).map(([name, value]) => `${name}:${value}`);
  return [
    method,
    ...SIGNED_HEADERS.map((name) => headers[name] ?? ''),
    ...lines(Object.entries(headers).filter(([name]) => name.startsWith('x-ms-'))),
    `/${account}${path}`,
    ...lines(new URLSearchParams(query)),
  ].join('\n');
}
