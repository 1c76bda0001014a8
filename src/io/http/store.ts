import { hint, invalidArgument, type Words } from '../../errors.js';
import { codeOfStatus } from '../failures.js';
import type { StorageOptions } from '../options.js';
import type { Store } from '../source.js';
import { Client } from './client.js';
import type { Host } from './host.js';
import { openResource } from './open.js';
import { parseWebUrl, type Refusal, Resource } from './resource.js';
import type { HeaderMap } from './transport.js';

/** `http:` and `https:`. */
export function createStore(options: StorageOptions, host: Host): Store {
  const client = new Client(options, host);
  return {
    open(address, transfer) {
      const url = parseWebUrl(address);
      if (!url) throw invalidArgument('this is not a valid URL');
      const href = url.origin + url.pathname + url.search;
      const hasLogin = (url.username || url.password) && !client.headers.authorization;
      const authorize = hasLogin ? async () => basicAuthorization(url) : undefined;
      const ignoresSuffixRanges = url.hostname.endsWith('.blob.core.windows.net');
      const target = { url: () => href, authorize, explain, ignoresSuffixRanges };
      return openResource(new Resource(client, target), transfer);
    },
  };
}

function basicAuthorization({ username, password }: URL): HeaderMap {
  const login = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return { authorization: `Basic ${btoa(login)}` };
}

function explain({ head }: Refusal): { advice: Words } {
  if (codeOfStatus(head.status) !== 'ACCESS_DENIED') return { advice: 'check the URL' };
  return { advice: ['check the credentials in ', hint('http.headers'), ', or whether a signed URL has expired'] };
}
