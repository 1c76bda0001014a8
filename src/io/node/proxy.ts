// Requests through an HTTP, HTTPS or SOCKS 5 proxy.
import { once } from 'node:events';
import type { ClientRequest, RequestOptions } from 'node:http';
import { connect as connectTo, isIP, type Socket } from 'node:net';
import { connect as startTls } from 'node:tls';
import { ArrowError } from '../../errors.js';
import type { HeaderMap, Request } from '../http/transport.js';
import { directRequest, hostOf, requestTo } from './agents.js';

/** The agent hands a request's options on to what opens its connection. */
type TunnelOptions = RequestOptions & { isSecure: boolean; cancelled: AbortSignal; servername?: string };

const ADVICE = 'check HTTP_PROXY, HTTPS_PROXY and NO_PROXY';

/** Proxies that would not tunnel plain HTTP, as many do only for port 443. They are sent whole URLs instead. */
const forwardingProxies = new Set<string>();

/** The proxy would not tunnel plain HTTP, and the same request can now be sent again. */
export class TunnelRefused extends Error {}

export function proxiedRequest(request: Request, proxy: URL, cancelled: AbortSignal): ClientRequest {
  const { method, url, headers } = request;
  const isSecure = url.startsWith('https:');
  if (!isSecure && forwardingProxies.has(proxy.href)) {
    const all = { host: new URL(url).host, ...headers, ...loginTo(proxy) };
    return requestTo(proxy, { method, path: url, headers: all, ...nameOf(proxy) }).on('response', (response) => {
      if (response.statusCode === 407) response.destroy(refusal(407));
    });
  }
  const connect = async (options: RequestOptions): Promise<Socket> => {
    const open = proxy.protocol.startsWith('socks') ? socksTunnel : httpTunnel;
    const tunnel = await open(proxy, options as TunnelOptions);
    const { host, servername } = options as TunnelOptions;
    return isSecure ? startTls({ socket: tunnel, host: host as string, servername }) : tunnel;
  };
  return directRequest(request, { name: proxy.href, connect }, { isSecure, cancelled } as TunnelOptions);
}

function httpTunnel(proxy: URL, { host, port, isSecure, cancelled }: TunnelOptions): Promise<Socket> {
  const path = `${isIP(host as string) === 6 ? `[${host}]` : host}:${port}`;
  const headers = { host: path, connection: 'keep-alive', ...loginTo(proxy) };
  return new Promise((resolve, reject) => {
    requestTo(proxy, { method: 'CONNECT', path, headers, agent: false, signal: cancelled, ...nameOf(proxy) })
      .on('error', reject)
      .on('connect', ({ statusCode = 0 }, socket) => {
        if (statusCode >= 200 && statusCode < 300) return resolve(socket);
        socket.destroy();
        if (isSecure) return reject(refusal(statusCode));
        forwardingProxies.add(proxy.href);
        reject(new TunnelRefused());
      })
      .end();
  });
}

async function socksTunnel(proxy: URL, { host, port, cancelled }: TunnelOptions): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const address = { host: hostOf(proxy), port: Number(proxy.port || 1080) };
  const login = { userId: decodeURIComponent(proxy.username), password: decodeURIComponent(proxy.password) };
  const socket = connectTo({ ...address, signal: cancelled });
  await once(socket, 'connect');
  try {
    await SocksClient.createConnection({
      command: 'connect',
      proxy: { type: 5, ...address, ...login },
      destination: { host: host as string, port: Number(port) },
      existing_socket: socket,
    });
    return socket;
  } catch (error) {
    // The library's own error holds the password.
    const { message } = error as Error;
    if (!/authentication/i.test(message)) throw new Error(`the SOCKS proxy failed: ${message}`);
    throw new ArrowError('ACCESS_DENIED', `the proxy refused the login; ${ADVICE}`);
  }
}

function refusal(status: number): Error {
  const message = `the proxy answered ${status}`;
  return [401, 403, 407].includes(status)
    ? new ArrowError('ACCESS_DENIED', `${message}; ${ADVICE}`)
    : new Error(message);
}

function loginTo({ username, password }: URL): HeaderMap {
  if (!username && !password) return {};
  const login = `${decodeURIComponent(username)}:${decodeURIComponent(password)}`;
  return { 'proxy-authorization': `Basic ${Buffer.from(login).toString('base64')}` };
}

/** The name on a proxy's certificate. Node would take it from the Host header, which names the server beyond. */
const nameOf = (proxy: URL): { servername: string } => ({ servername: isIP(hostOf(proxy)) ? '' : hostOf(proxy) });
