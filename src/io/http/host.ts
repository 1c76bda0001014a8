import type { StorageOptions } from '../options.js';
import { fetchTransport } from './fetch.js';
import type { Transport } from './transport.js';

/** What the network stores need from a platform. */
export interface Host {
  transport(options: StorageOptions['http']): Transport;
  /** An environment variable; an empty one counts as unset. */
  env(name: string): string | undefined;
  /** The text of a settings file, if it can be read. A leading `~/` is the user's home. */
  readSettings(path: string): Promise<string | undefined>;
  /** The MD5 digest, where the platform offers it. Web Crypto does not. */
  md5?(bytes: Uint8Array): Uint8Array | undefined;
  /** The exports of an optional peer, or of a package that it depends on, if it is installed. */
  optionalPackage?(peer: string, name?: string): unknown;
}

export const host: Host = {
  transport: (options) => fetchTransport(options?.fetch),
  env: () => undefined,
  readSettings: async () => undefined,
};
