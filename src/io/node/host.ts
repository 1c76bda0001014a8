import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { optionalPackage } from '../../optional-package.js';
import { fetchTransport } from '../http/fetch.js';
import type { Host } from '../http/host.js';
import { nodeTransport } from './transport.js';

export const host: Host = {
  transport(options) {
    // Deno and Bun load the Node build too. Their own fetch is native, and honours the proxy variables.
    const { bun, deno } = process.versions;
    return options?.fetch || bun || deno ? fetchTransport(options?.fetch) : nodeTransport(options?.dispatcher);
  },
  env: (name) => process.env[name] || undefined,
  optionalPackage,
  md5(bytes) {
    const { createHash, getFips } = process.getBuiltinModule('node:crypto');
    return getFips() ? undefined : createHash('md5').update(bytes).digest();
  },
  async readSettings(path) {
    try {
      return await readFile(path.startsWith('~/') ? homedir() + path.slice(1) : path, 'utf8');
    } catch {
      return undefined;
    }
  },
};
