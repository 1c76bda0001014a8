// Chooses the agent that takes a request through an HTTP, HTTPS or SOCKS proxy, and words the proxy's refusals.
import type { Agent, ClientRequest, RequestOptions } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { SocksProxyAgent } from 'socks-proxy-agent';
import { ArrowError } from '../../errors.js';
import { Fault } from '../http/retry.js';
import { type Head, type HeaderMap, PROXY_ADVICE, type Request } from '../http/transport.js';
import { CONNECTING, hostOf, POOLING, requestTo, startRequest } from './agents.js';

/** An agent is given all the options of the request that it connects. */
type TunnelOptions = Parameters<HttpsProxyAgent<string>['connect']>[1] & { cancelled?: AbortSignal };

const agents = new Map<string, Agent>();

/** Proxies that would not tunnel plain HTTP, as many do only for port 443. They are sent whole URLs instead. */
const forwardingProxies = new Set<string>();

/** `send` starts a request in its turn, and gives the head of its answer. */
export async function sendThrough(
  proxy: URL,
  request: Request,
  send: (start: () => ClientRequest) => Promise<Head>,
): Promise<Head> {
  let refused: number | undefined;
  if (!forwardingProxies.has(proxy.href) || request.url.startsWith('https:')) {
    const connecting = new AbortController();
    try {
      return await send(() => tunnelled(request, proxy, connecting.signal));
    } catch (error) {
      connecting.abort();
      if (!(error instanceof TunnelRefused)) throw error;
      refused = error.status;
      if (request.url.startsWith('https:')) throw refusal(refused);
    }
  }
  const head = await send(() =>
    forwarded(request, proxy).on('response', (response) => {
      // tinyproxy answers a wrong login with 401, which could pass for the server's had the tunnel not got one too.
      if (refused === 401 && response.statusCode === 401) response.destroy(refusal(refused));
    }),
  );
  if (head.status < 400) forwardingProxies.add(proxy.href);
  return head;
}

function tunnelled(request: Request, proxy: URL, cancelled: AbortSignal): ClientRequest {
  const agent = agents.get(proxy.href) ?? createAgent(proxy);
  agents.set(proxy.href, agent);
  // Where the server is named by an IP address, the agents would check its certificate against the proxy's name.
  const checkName = (_: string, certificate: PeerCertificate) =>
    checkServerIdentity(hostOf(new URL(request.url)), certificate);
  const started = startRequest(request, { agent, cancelled, checkServerIdentity: checkName } as RequestOptions);
  // The agent would pass the proxy's refusal off as the server's answer.
  return started.on('proxyConnect', ({ statusCode }) => {
    if (statusCode !== 200) started.destroy(new TunnelRefused(statusCode));
  });
}

/** This is an ordinary request to the proxy. http-proxy-agent would rewrite its path, and so ask for another key. */
function forwarded({ method, url, headers }: Request, proxy: URL): ClientRequest {
  const all = { host: new URL(url).host, ...headers, ...loginTo(proxy) };
  // Node would take the name on the proxy's certificate from the Host header, which names the server beyond.
  const servername = isIP(hostOf(proxy)) ? '' : hostOf(proxy);
  return requestTo(proxy, { method, path: url, headers: all, servername } as RequestOptions);
}

function loginTo({ username, password }: URL): HeaderMap {
  if (!username && !password) return {};
  const login = Buffer.from(decodeURIComponent(`${username}:${password}`));
  return { 'proxy-authorization': `Basic ${login.toString('base64')}` };
}

function createAgent(proxy: URL): Agent {
  const { timeout, ...pooling } = POOLING;
  const agent = proxy.protocol.startsWith('socks')
    ? new SocksAgent(proxy, { ...pooling, socketOptions: CONNECTING })
    : new TunnelAgent(proxy, { ...pooling, ...CONNECTING });
  // Given to the constructors, the timeout would be dropped by one and applied to busy connections by the other.
  agent.options.timeout = timeout;
  // SocksProxyAgent keeps the brackets of an IPv6 address.
  if (agent instanceof SocksAgent) agent.proxy.host = hostOf(proxy);
  return agent;
}

class TunnelAgent extends HttpsProxyAgent<string> {
  override async connect(request: ClientRequest, options: TunnelOptions): Promise<Socket> {
    // Without the signal, a proxy that never answers would keep the process alive.
    Object.assign(this.connectOpts, { signal: options.cancelled });
    try {
      return await super.connect(request, options);
    } catch (error) {
      // The system's errors have a code. The agent's own, for an answer that is missing or is not HTTP, have none.
      const { code } = error as NodeJS.ErrnoException;
      throw !code || code === 'ECONNRESET' ? new TunnelRefused() : error;
    }
  }
}

class SocksAgent extends SocksProxyAgent {
  override async connect(request: ClientRequest, options: TunnelOptions): Promise<Socket> {
    try {
      return await super.connect(request, options);
    } catch (error) {
      // The library's error may hold the password, so only its message is kept.
      const { message } = error as Error;
      if (/authentication/i.test(message)) {
        throw new ArrowError('ACCESS_DENIED', `the proxy refused the login; ${PROXY_ADVICE}`);
      }
      const doubtful = /ECONNREFUSED|ENOTFOUND|closed/.test(message);
      throw new Fault(`the SOCKS proxy failed: ${message}; ${PROXY_ADVICE}`, { doubtful });
    }
  }
}

class TunnelRefused extends Error {
  /** Undefined where the proxy gave no answer. */
  readonly status: number | undefined;

  constructor(status?: number) {
    super();
    this.status = status;
  }
}

function refusal(status: number | undefined): Error {
  const what = status ? `answered ${status}` : 'closed the connection';
  const message = `the proxy ${what} when asked for a tunnel; ${PROXY_ADVICE}`;
  if (status === 401 || status === 403 || status === 407) return new ArrowError('ACCESS_DENIED', message);
  return new Fault(message, { doubtful: !status || [400, 404, 405, 501].includes(status) });
}
