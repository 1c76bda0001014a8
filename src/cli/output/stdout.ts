import { once } from 'node:events';
import { escapeControls } from '../text.js';
import type { TableStyle } from './table.js';

export type OutputChunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export const usualFormat = (): 'table' | 'ndjson' => (process.stdout.isTTY ? 'table' : 'ndjson');

export const UNSTYLED: TableStyle = { width: Infinity, color: false };

export function tableStyle(wide = false): TableStyle {
  const { stdout } = process;
  return stdout.isTTY ? { width: (!wide && stdout.columns) || Infinity, color: stdout.hasColors() } : UNSTYLED;
}

export async function write(chunk: Uint8Array | string): Promise<void> {
  if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}

/** JSON and CSV may hold control characters, which a program needs as they are and a terminal must not get. */
export async function* forTerminal(lines: OutputChunks, keep = ''): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  for await (const chunk of lines) {
    const text = typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true });
    yield escapeControls(text.replaceAll('\r\n', '\n'), `\n${keep}`);
  }
}
