import { invalidArgument } from '../../errors.js';
import { bypassesProxy } from './no-proxy.js';

/** The proxy that the environment names for an origin. Its login is percent-encoded, however it was written. */
export function proxyFor(origin: string): URL | undefined {
  const schemes = origin.startsWith('https:') ? ['https', 'http', 'all'] : ['http', 'all'];
  const name = schemes
    .flatMap((scheme) => [`${scheme}_proxy`, `${scheme}_proxy`.toUpperCase()])
    .find((each) => process.env[each]);
  if (!name || bypassesProxy(origin)) return undefined;
  const written = process.env[name] as string;
  const url = written.includes('://') ? written : `http://${written}`;
  if (!/^(https?|socks(4a?|5h?)?):/i.test(url) || !URL.canParse(url)) {
    throw invalidArgument(`${name} must be a URL such as http://proxy:3128`);
  }
  // The name of a server is left to a SOCKS 5 proxy, since a machine behind one often cannot resolve it.
  const proxy = new URL(url.replace(/^socks5:/i, 'socks5h:'));
  proxy.username = escapeStrayPercents(proxy.username);
  proxy.password = escapeStrayPercents(proxy.password);
  return proxy;
}

/** A `%` that does not start the encoding of a character stands for itself. */
function escapeStrayPercents(text: string): string {
  return text.replace(/(%[\da-f]{2})+|%/gi, (escapes) => {
    try {
      return encodeURIComponent(decodeURIComponent(escapes));
    } catch {
      return encodeURIComponent(escapes);
    }
  });
}
