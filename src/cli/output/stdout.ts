import { once } from 'node:events';
import { fstatSync, writeFileSync } from 'node:fs';
import { escapeControls } from '../text.js';
import type { TableStyle } from './table.js';

export type OutputChunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export const usualFormat = (): 'table' | 'ndjson' => (process.stdout.isTTY ? 'table' : 'ndjson');

export const UNSTYLED: TableStyle = { width: Infinity, color: false };

export function tableStyle(wide = false): TableStyle {
  const { stdout } = process;
  return stdout.isTTY ? { width: (!wide && stdout.columns) || Infinity, color: stdout.hasColors() } : UNSTYLED;
}

export const outputFailure = (cause: Error): Error => new Error(`cannot write the output: ${cause.message}`, { cause });

/** Gives a promise where the reader is behind, and the next chunk should wait. */
export function write(chunk: Uint8Array | string): Promise<unknown> | undefined {
  const { stdout } = process;
  if (stdout.fd === undefined || !fstatSync(stdout.fd).isFile()) {
    return stdout.write(chunk) ? undefined : once(stdout, 'drain');
  }
  // For a file, Node's stream makes one system call a chunk, and ignores that it stops short when the disk fills.
  try {
    writeFileSync(stdout.fd, chunk);
  } catch (error) {
    throw outputFailure(error as Error);
  }
  return undefined;
}

/** JSON and CSV may hold control characters, which a program needs as they are and a terminal must not get. */
export async function* forTerminal(lines: OutputChunks, keep = ''): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  for await (const chunk of lines) {
    const text = typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true });
    yield escapeControls(text.replaceAll('\r\n', '\n'), `\n${keep}`);
  }
}
