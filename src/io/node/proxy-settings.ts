import { invalidArgument } from '../../errors.js';
import { bypassesProxy } from './no-proxy.js';

/** The proxy that the environment names for an origin. */
export function proxyFor(origin: string): string | undefined {
  const { http_proxy, HTTP_PROXY, https_proxy, HTTPS_PROXY } = process.env;
  const proxy = (origin.startsWith('https:') && (https_proxy || HTTPS_PROXY)) || http_proxy || HTTP_PROXY;
  if (!proxy || bypassesProxy(origin)) return undefined;
  const url = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (/^(https?|socks|socks5h?):/i.test(url) && URL.canParse(url)) return url;
  throw invalidArgument('HTTP_PROXY and HTTPS_PROXY must be URLs such as http://proxy:3128');
}
