// A batch's body: where its buffers lie, which the header tells, and how the decoder gets at their bytes.
import type { BatchHeader } from '../messages/batch-header.js';
import type { Range } from '../ranges.js';
import type { NodeTree } from '../types/nodes.js';
import type { ExtentSet } from './held.js';

/** The uncompressed buffers of one batch, which may not all be in memory. */
export interface Body {
  size(buffer: number): number;
  /** A part of a buffer, or undefined where it has yet to be fetched. */
  read(buffer: number, start: number, end: number): Uint8Array | undefined;
  /** Whether all of a buffer is in memory. Asking does not have it fetched. */
  holds?(buffer: number): boolean;
}

/** A body that starts at `offset` in an object, of which some bytes are held. */
export class HeldBody implements Body {
  /** The ranges of the object that were asked for and are not held. */
  readonly missing: Range[] = [];
  readonly #buffers: readonly number[];
  readonly #offset: number;
  readonly #held: ExtentSet;

  constructor({ buffers }: BatchHeader, offset: number, held: ExtentSet) {
    this.#buffers = buffers;
    this.#offset = offset;
    this.#held = held;
  }

  size(buffer: number): number {
    return this.#buffers[2 * buffer + 1];
  }

  read(buffer: number, start: number, end: number): Uint8Array | undefined {
    const at = this.#offset + this.#buffers[2 * buffer];
    const bytes = this.#held.get(at + start, at + end);
    if (!bytes) this.missing.push([at + start, at + end]);
    return bytes;
  }

  holds(buffer: number): boolean {
    const at = this.#offset + this.#buffers[2 * buffer];
    return !!this.#held.get(at, at + this.size(buffer));
  }
}

/** The stored bytes of these nodes: in all, and in the largest buffer. */
export function measure(
  { firstBuffers, buffers }: BatchHeader,
  { nodes }: NodeTree,
): { total: number; largest: number } {
  let total = 0;
  let largest = 0;
  for (let i = 0; i < nodes.length; i++) {
    const { index } = nodes[i];
    for (let buffer = firstBuffers[index]; buffer < firstBuffers[index + 1]; buffer++) {
      total += buffers[2 * buffer + 1];
      largest = Math.max(largest, buffers[2 * buffer + 1]);
    }
  }
  return { total, largest };
}
