// Writes LZ4 frames. A buffer passes in steps through a WebAssembly memory of fixed size, however large it is.

import { compile } from '../wasm/lz4-compress.generated.js';
import type { CompressOne, CompressorOptions } from './compress-one.js';

interface Lz4EncoderExports {
  memory: WebAssembly.Memory;
  encodeBlocks(input: number, inputEnd: number, out: number, blockSize: number, isIndependent: number): number;
}

/** What each block of a frame of independent blocks holds, but for its last. */
export const INDEPENDENT_BLOCK_BYTES = 2 ** 14;
const LINKED_BLOCK_BYTES = 2 ** 16;
/** No match reaches from one step into another. */
const STEP = 2 ** 20;

// The magic number, the flags, 64 KiB as the most that a block holds, and the checksum of those two bytes.
const LINKED_HEADER = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x40, 0x40, 0xc0);
const INDEPENDENT_HEADER = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x60, 0x40, 0x82);
const END_MARK = new Uint8Array(4);

// Addresses in the kernel's memory, above its own table.
const INPUT = 2 ** 16;
const OUTPUT = INPUT + STEP + 64;

let kernel: Lz4EncoderExports | undefined;

export async function load({ independentBlocks = false }: CompressorOptions): Promise<CompressOne> {
  kernel ??= (await WebAssembly.instantiate(await compile())).exports as unknown as Lz4EncoderExports;
  const { encodeBlocks } = kernel;
  const memory = new Uint8Array(kernel.memory.buffer);
  const blockSize = independentBlocks ? INDEPENDENT_BLOCK_BYTES : LINKED_BLOCK_BYTES;
  return async (source, pace) => {
    const frame = [independentBlocks ? INDEPENDENT_HEADER : LINKED_HEADER];
    for (let at = 0; at < source.length; at += STEP) {
      await pace();
      const step = source.subarray(at, at + STEP);
      memory.set(step, INPUT);
      const end = encodeBlocks(INPUT, INPUT + step.length, OUTPUT, blockSize, Number(independentBlocks));
      frame.push(memory.slice(OUTPUT, end));
    }
    return [...frame, END_MARK];
  };
}
