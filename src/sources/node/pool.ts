// The process's keep-alive connections. undici's own Pool cannot withdraw a request that is queued or connecting,
// and would let paused downloads take every connection.
import type { Connection } from './connections.js';

const CONNECTIONS_PER_ORIGIN = 64;

/** The connections to one origin. */
export class Pool {
  readonly #connect: () => Connection;
  readonly #forget: () => void;
  readonly #idle: Connection[] = [];
  readonly #busy = new Set<Connection>();
  readonly #waiting = new Set<(connection: Connection) => void>();

  constructor(connect: () => Connection, forget: () => void) {
    this.#connect = connect;
    this.#forget = forget;
  }

  /** Calls `use` as soon as there is a connection for it. */
  request(use: (connection: Connection) => void): void {
    this.#waiting.add(use);
    this.#serve();
  }

  withdraw(use: (connection: Connection) => void): void {
    this.#waiting.delete(use);
  }

  /** Takes back a connection whose response is complete. */
  release(connection: Connection): void {
    if (this.#busy.delete(connection)) this.#idle.push(connection);
    else connection.destroy();
    this.#serve();
  }

  discard(connection: Connection): void {
    connection.destroy();
    this.detach(connection);
  }

  /** Stops counting a connection, whose reader may leave it waiting for any length of time. */
  detach(connection: Connection): void {
    this.#busy.delete(connection);
    this.#serve();
  }

  #serve(): void {
    for (const use of this.#waiting) {
      if (this.#busy.size >= CONNECTIONS_PER_ORIGIN) return;
      const connection = this.#idle.pop() ?? this.#open();
      this.#waiting.delete(use);
      this.#busy.add(connection);
      use(connection);
    }
    if (this.#busy.size + this.#idle.length === 0) this.#forget();
  }

  #open(): Connection {
    const connection = this.#connect();
    connection.dispatcher.on('disconnect', () => {
      const index = this.#idle.indexOf(connection);
      if (index < 0) return;
      this.#idle.splice(index, 1);
      this.#serve();
    });
    return connection;
  }
}

const pools = new Map<string, Pool>();

export function poolFor(key: string, connect: () => Connection): Pool {
  const known = pools.get(key);
  if (known) return known;
  const pool: Pool = new Pool(connect, () => pools.get(key) === pool && pools.delete(key));
  pools.set(key, pool);
  return pool;
}
