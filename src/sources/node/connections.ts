import type { Socket } from 'node:net';
import type { Dispatcher } from 'undici';
import buildConnector from 'undici/lib/core/connect.js';
import Client from 'undici/lib/dispatcher/client.js';
import { invalidArgument } from '../../errors.js';
import { bypassesProxy } from './no-proxy.js';

/** One socket at most. While idle it does not keep the process alive. */
export interface Connection {
  readonly dispatcher: Dispatcher;
  destroy(): void;
}

// Silence while connecting is bounded by `http.timeout`, like any other.
const connector = buildConnector({ timeout: 0 });

export function directConnection(origin: string): Connection {
  let socket: Socket | undefined;
  const dispatcher = new Client(origin, {
    connect(options, callback) {
      socket = connector(options, callback) as unknown as Socket;
    },
  });
  return {
    dispatcher,
    destroy() {
      dispatcher.destroy(() => {});
      // The client does not know of a socket that is still connecting.
      socket?.destroy();
    },
  };
}

/** The proxy that the environment names for an origin. */
export function proxyFor(origin: string): string | undefined {
  const { http_proxy, HTTP_PROXY, https_proxy, HTTPS_PROXY } = process.env;
  const proxy = (origin.startsWith('https:') && (https_proxy || HTTPS_PROXY)) || http_proxy || HTTP_PROXY;
  if (!proxy || bypassesProxy(origin)) return undefined;
  // undici's socks5 leaves names for the proxy to resolve, which is what the `h` asks for.
  const url = proxy.includes('://') ? proxy.replace(/^socks5h:/i, 'socks5:') : `http://${proxy}`;
  if (/^(https?|socks5?):/i.test(url) && URL.canParse(url)) return url;
  throw invalidArgument('HTTP_PROXY and HTTPS_PROXY must be URLs such as http://proxy:3128');
}

export async function proxyConnector(proxy: string, proxyTunnel: boolean): Promise<() => Connection> {
  const { EnvHttpProxyAgent } = await import('undici');
  return () => {
    const dispatcher = new EnvHttpProxyAgent({ httpProxy: proxy, httpsProxy: proxy, proxyTunnel, connections: 1 });
    return { dispatcher, destroy: () => dispatcher.destroy(() => {}) };
  };
}
