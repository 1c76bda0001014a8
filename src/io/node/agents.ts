// The process's keep-alive connections, direct or through a proxy. While idle they do not keep the process alive.
import type { Agent, ClientRequest, RequestOptions } from 'node:http';
import type { Duplex } from 'node:stream';
import { originOf, type Request } from '../http/transport.js';
import { CONNECTIONS_PER_ORIGIN } from './slots.js';

/** Less than the five seconds after which many servers close an idle connection. */
const IDLE_MS = 4000;

const agents = new Map<string, Agent>();

/** An `import` would also load Node's own fetch client, which takes longer than a request. */
const clientFor = ({ protocol }: URL) => process.getBuiltinModule(protocol === 'https:' ? 'node:https' : 'node:http');

export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

/** Opens a connection to a server by some other way than a direct one. */
export type Connect = (options: RequestOptions) => Promise<Duplex>;

/** Connections that go the same way share a `name`. */
export interface Route {
  readonly name: string;
  readonly connect: Connect;
}

function agentFor(server: URL, route: Route | undefined): Agent {
  const key = `${server.protocol}${route?.name ?? ''}`;
  let agent = agents.get(key);
  if (!agent) {
    agent = new (clientFor(server).Agent)({
      keepAlive: true,
      timeout: IDLE_MS,
      maxFreeSockets: CONNECTIONS_PER_ORIGIN,
    });
    agents.set(key, agent);
    if (route) Object.assign(agent, { createConnection: withCallback(route.connect) });
  }
  return agent;
}

const withCallback =
  (connect: Connect) =>
  (options: RequestOptions, done: (error: unknown, socket?: Duplex) => void): void =>
    void connect(options).then((socket) => done(null, socket), done);

/** Starts a request to `server`, which for a forwarding proxy is not the one that the path names. */
export function requestTo(server: URL, options: RequestOptions, route?: Route): ClientRequest {
  const { protocol, port } = server;
  const agent = options.agent ?? agentFor(server, route);
  return clientFor(server).request({ protocol, host: hostOf(server), port, ...options, agent });
}

export function directRequest({ method, url, headers }: Request, route?: Route, more?: RequestOptions): ClientRequest {
  const origin = originOf(url);
  return requestTo(new URL(origin), { method, path: url.slice(origin.length), headers, ...more }, route);
}
