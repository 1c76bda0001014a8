// How much memory a scan takes.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const KiB = 2 ** 10;
export const MiB = 2 ** 20;

const PROBE = fileURLToPath(new URL('memory-probe.mjs', import.meta.url));
const FLAGS = ['--expose-gc', '--no-concurrent-array-buffer-sweeping', '--max-old-space-size=128'];

/**
 * Scans in a process of its own, whose heap is small. `use` is 'release', 'keep', 'toColumns' or 'countRows'.
 * With `handleOptions`, it is a scan of `openDataset` with those.
 * Gives the `rows`, and the greatest growth in bytes of what survives a collection (`live`) and of the `resident` size.
 */
export async function memoryOf(input, options, use, handleOptions = undefined) {
  const args = [...FLAGS, PROBE, JSON.stringify({ input, options, use, handleOptions })];
  try {
    return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  } catch (error) {
    throw new Error(/^FATAL ERROR.*/m.exec(error.stderr)?.[0] ?? error.message);
  }
}

function buffersOf(column) {
  const { kind } = column.field.type;
  if (kind === 'dictionary') return buffersOf(column.indices);
  if (/^(u?int\d|float)/.test(kind)) return [column.values.buffer];
  return [...(kind === 'list' ? [column.offsets.buffer] : []), ...column.children.flatMap(buffersOf)];
}

/** The size of the distinct ArrayBuffers behind the batches' numbers and offsets. Those of strings are not on show. */
export function heldBytes(batches) {
  const buffers = new Set(batches.flatMap((batch) => batch.columns.flatMap(buffersOf)));
  return [...buffers].reduce((sum, buffer) => sum + buffer.byteLength, 0);
}
