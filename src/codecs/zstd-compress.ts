// Writes Zstandard frames with libzstd, in one call each, since a buffer must be one frame that states its size.
import { compile } from '../wasm/zstd-compress.generated.js';
import type { CompressedFrame, CompressOne } from './compress-one.js';

/** The build has shortened its exports' names. The script beside it, zstd.js, says which is which. */
interface ZstdEncoderExports {
  f: WebAssembly.Memory;
  g(): void;
  i(length: number): number;
  j(): number;
  l(...parameters: [context: number, out: number, room: number, input: number, length: number, 0, 0, number]): number;
  s(size: number): number;
  t(address: number): void;
}

const PAGE = 2 ** 16;
const BLOCK_BYTES = 2 ** 17;
/** WebAssembly memory never shrinks, so an instance that has grown past this is dropped. */
const KEPT_MEMORY = 2 ** 25;

let module: WebAssembly.Module | undefined;
let encoder: ZstdEncoder | undefined;

export async function load(level: number): Promise<CompressOne> {
  module ??= await compile();
  return async (source, pace) => {
    await pace();
    encoder ??= new ZstdEncoder(module as WebAssembly.Module);
    const frame = encoder.compress(source, level);
    if (encoder.memorySize > KEPT_MEMORY) encoder = undefined;
    return frame ? [frame] : storedFrame(source);
  };
}

/** A frame whose blocks hold `source` as it is, for a buffer that is too large for WebAssembly's memory. */
export function storedFrame(source: Uint8Array): CompressedFrame {
  // The magic number, the flag for a size of eight bytes, a window of one block, and that size.
  const header = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0xc0, 0x38, ...new Uint8Array(8));
  new DataView(header.buffer).setBigUint64(6, BigInt(source.length), true);
  const frame: Uint8Array[] = [header];
  for (let at = 0; at < source.length; at += BLOCK_BYTES) {
    const block = source.subarray(at, at + BLOCK_BYTES);
    const sizeAndIsLast = (block.length << 3) | Number(at + BLOCK_BYTES >= source.length);
    frame.push(Uint8Array.of(sizeAndIsLast, sizeAndIsLast >> 8, sizeAndIsLast >> 16), block);
  }
  return frame;
}

class ZstdEncoder {
  readonly #exports: ZstdEncoderExports;
  readonly #context: number;

  constructor(module: WebAssembly.Module) {
    const unused = (): void => {};
    const imports = { a: unused, b: unused, c: unused, d: unused, e: (size: number) => this.#growTo(size >>> 0) };
    this.#exports = new WebAssembly.Instance(module, { a: imports }).exports as unknown as ZstdEncoderExports;
    const { g: initialize, j: createContext } = this.#exports;
    initialize();
    this.#context = createContext();
  }

  get memorySize(): number {
    return this.#exports.f.buffer.byteLength;
  }

  /** Undefined where `source` and its frame do not fit WebAssembly's memory. */
  compress(source: Uint8Array, level: number): Uint8Array | undefined {
    const { f: memory, i: boundOf, l: compressUsingDictionary, s: malloc, t: free } = this.#exports;
    const { length } = source;
    const input = length < 2 ** 30 ? malloc(length + boundOf(length)) : 0;
    if (input === 0) return undefined;
    new Uint8Array(memory.buffer).set(source, input);
    const size = compressUsingDictionary(this.#context, input + length, boundOf(length), input, length, 0, 0, level);
    const frame = size > 0 ? new Uint8Array(memory.buffer, input + length, size).slice() : undefined;
    free(input);
    return frame;
  }

  #growTo(size: number): boolean {
    try {
      this.#exports.f.grow(Math.ceil((size - this.memorySize) / PAGE));
      return true;
    } catch {
      return false;
    }
  }
}
