// The process's keep-alive connections. While idle they do not keep the process alive.
import type { Agent, ClientRequest, RequestOptions } from 'node:http';
import { originOf, type Request } from '../http/transport.js';
import { CONNECTIONS_PER_ORIGIN } from './slots.js';

export const POOLING = {
  keepAlive: true,
  maxFreeSockets: CONNECTIONS_PER_ORIGIN,
  /** For an idle connection. It is less than the five seconds after which many servers close one. */
  timeout: 4000,
};

/** Node gives up on each address of a dual-stack host after 250 ms, which is too soon for a distant one. */
export const CONNECTING = { autoSelectFamilyAttemptTimeout: 2000 };

const agents = new Map<string, Agent>();

/** An `import` would also load Node's own fetch client, which takes longer than a request. */
const clientFor = ({ protocol }: URL) => process.getBuiltinModule(protocol === 'https:' ? 'node:https' : 'node:http');

export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

function agentFor(server: URL): Agent {
  const agent = agents.get(server.protocol) ?? new (clientFor(server).Agent)({ ...POOLING, ...CONNECTING });
  agents.set(server.protocol, agent);
  return agent;
}

/** Starts a request to `server`, which for a forwarding proxy is not the one that the path names. */
export function requestTo(server: URL, options: RequestOptions): ClientRequest {
  const { protocol, port } = server;
  return clientFor(server).request({ protocol, host: hostOf(server), port, agent: agentFor(server), ...options });
}

/** Starts a request to its own origin. `route` may name another agent to carry it. */
export function startRequest({ method, url, headers }: Request, route?: RequestOptions): ClientRequest {
  const origin = originOf(url);
  return requestTo(new URL(origin), { method, path: url.slice(origin.length), headers, ...route });
}
