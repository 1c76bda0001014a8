import { BLOCK_BYTES } from './memory.js';

/** See assembly/checks.ts. */
interface CheckExports {
  rises(at: number, end: number): number;
  bitsSeen(at: number, end: number, headroom: number): number;
  countBits(at: number, end: number): number;
}

const BLOCK_WORDS = BLOCK_BYTES / 4;

export function checkKernels(wasm: CheckExports, memory: ArrayBuffer) {
  const [bytes, words] = [new Uint8Array(memory), new Int32Array(memory)];

  /** Copies a block to address 0, and returns where it ends. */
  function copyIn(block: Uint8Array | Int32Array): number {
    (block instanceof Int32Array ? words : bytes).set(block);
    return block.byteLength;
  }

  return {
    rises(numbers: Int32Array): boolean {
      for (let at = 0; at < numbers.length; at += BLOCK_WORDS) {
        // Blocks overlap by one, so that a fall between two is seen.
        if (!wasm.rises(0, copyIn(numbers.subarray(at, at + BLOCK_WORDS + 1)))) return false;
      }
      return true;
    },

    bitsSeen(numbers: Int32Array, headroom: number): number {
      let seen = 0;
      for (let at = 0; at < numbers.length; at += BLOCK_WORDS) {
        seen |= wasm.bitsSeen(0, copyIn(numbers.subarray(at, at + BLOCK_WORDS)), headroom);
      }
      return seen;
    },

    countBits(bits: Uint8Array): number {
      let count = 0;
      for (let at = 0; at < bits.length; at += BLOCK_BYTES) {
        count += wasm.countBits(0, copyIn(bits.subarray(at, at + BLOCK_BYTES)));
      }
      return count;
    },
  };
}
