// Input that can be read only once, such as a stream or the path of a named pipe.
import { platform } from '../platform.js';
import { addressOf, isReadOnce, schemeOf } from './address.js';
import type { ObjectInput } from './source.js';

export interface Pipes {
  isPipe(path: string): Promise<boolean>;
  /** Keeps the chunks where they can be read in any order, for as long as `use` takes. */
  withCopy<T>(chunks: AsyncIterable<Uint8Array>, use: (copy: ObjectInput) => Promise<T>): Promise<T>;
}

declare module '../platform.js' {
  interface Platform {
    loadPipes?(): Promise<Pipes>;
  }
}

/** Whether opening the input would use it up. Unlike `isReadOnce`, this also knows a pipe by its path. */
export async function isPipe(input: unknown): Promise<boolean> {
  const address = addressOf(input);
  if (address === undefined) return isReadOnce(input);
  return schemeOf(address) === 'file' && !!(await (await platform.loadPipes?.())?.isPipe(address));
}

/** The copy is a temporary file in Node, and elsewhere a Blob. */
export const withCopy: Pipes['withCopy'] = async (chunks, use) => {
  if (platform.loadPipes) return (await platform.loadPipes()).withCopy(chunks, use);
  const parts: Blob[] = [];
  for await (const chunk of chunks) parts.push(new Blob([chunk.slice()]));
  return use(new Blob(parts));
};
