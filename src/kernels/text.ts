import { BLOCK_BYTES } from './memory.js';

/** See assembly/text.ts. */
interface TextExports {
  toUtf16(bytes: number, offsets: number, count: number, units: number): number;
}

/** Strings in UTF-16, and where each starts and the last ends. Both are valid until the next call, and may go on past that. */
export interface Utf16 {
  readonly units: Uint16Array;
  readonly cuts: Int32Array;
}

const OFFSETS = BLOCK_BYTES;
const UNITS = 2 * BLOCK_BYTES;

export function textKernels(wasm: TextExports, memory: ArrayBuffer) {
  const input = new Uint8Array(memory);
  const output: Utf16 = { units: new Uint16Array(memory, UNITS), cuts: new Int32Array(memory, OFFSETS) };
  return {
    /** For up to half a block of valid UTF-8, which the offsets span, and half a block of offsets. */
    toUtf16(bytes: Uint8Array, offsets: Int32Array): Utf16 | undefined {
      input.set(bytes);
      output.cuts.set(offsets);
      return wasm.toUtf16(0, OFFSETS, offsets.length - 1, UNITS) ? output : undefined;
    },
  };
}
