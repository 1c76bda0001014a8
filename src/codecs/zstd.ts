// Reads Zstandard frames with libzstd's streaming decoder, so that WebAssembly memory follows the frames' window
// and not the buffer's size. libzstd checks a frame's checksum whenever it has one.
import { type ArrowError, corrupt } from '../errors.js';
import type { Decompress } from './codec.js';
import { compile } from './wasm.js';
import { base64 } from './zstd.generated.js';

interface Libzstd {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): number;
  /** Returns 0 at the end of a frame, more inside one, and less for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The most that goes in or comes out in one step. A frame that fits and states its size is decoded in one pass. */
const STEP = 1 << 22;
/** WebAssembly memory never shrinks, so an instance that has grown past this is dropped. */
const KEPT_MEMORY = 1 << 25;

const REASONS: Record<number, string> = {
  10: 'a frame does not start with the magic number',
  14: 'a frame has an invalid header',
  16: 'a frame asks for a window of more than 128 MiB',
  22: 'a frame does not match its checksum',
  32: 'a frame needs a dictionary',
};

const damaged = (reason: string): ArrowError => corrupt(`the Zstandard data is damaged: ${reason}`);

export async function load(): Promise<Decompress> {
  const module = await compile(base64);
  let decoder: Decoder | undefined = new Decoder(module);
  return (source, target) => {
    decoder ??= new Decoder(module);
    try {
      decoder.decompress(source, target);
    } catch (error) {
      decoder.reset();
      throw error;
    } finally {
      if (decoder.memorySize > KEPT_MEMORY) decoder = undefined;
    }
  };
}

class Decoder {
  readonly #zstd: Libzstd;
  readonly #input: number;
  readonly #output: number;
  /** A ZSTD_inBuffer and then a ZSTD_outBuffer: each is an address, a size and a position. */
  readonly #cursors: number;
  #context: number;

  constructor(module: WebAssembly.Module) {
    const imports = { env: { emscripten_notify_memory_growth() {} } };
    this.#zstd = new WebAssembly.Instance(module, imports).exports as unknown as Libzstd;
    this.#input = this.#zstd.malloc(STEP);
    this.#output = this.#zstd.malloc(STEP);
    this.#cursors = this.#zstd.malloc(24);
    this.#context = this.#zstd.ZSTD_createDCtx();
  }

  get memorySize(): number {
    return this.#zstd.memory.buffer.byteLength;
  }

  /** Forgets a frame that was left half read. */
  reset(): void {
    this.#zstd.ZSTD_freeDCtx(this.#context);
    this.#context = this.#zstd.ZSTD_createDCtx();
  }

  decompress(source: Uint8Array, target: Uint8Array): void {
    let read = 0;
    let written = 0;
    let inFrame = false;
    // The part of the source that is in WebAssembly memory.
    let heldStart = 0;
    let heldEnd = 0;
    while (read < source.length || inFrame) {
      if (read === heldEnd) {
        heldStart = read;
        heldEnd = Math.min(read + STEP, source.length);
        this.#bytes(this.#input, STEP).set(source.subarray(heldStart, heldEnd));
      }
      // One byte of spare room shows output that runs past the target.
      const room = Math.min(STEP, target.length - written + 1);
      this.#words().set([this.#input + read - heldStart, heldEnd - read, 0, this.#output, room, 0]);
      const status = this.#zstd.ZSTD_decompressStream(this.#context, this.#cursors + 12, this.#cursors);
      if (status < 0) throw damaged(REASONS[-status] ?? `a block cannot be decoded (libzstd error ${-status})`);

      const { 2: consumed, 5: produced } = this.#words();
      if (written + produced > target.length) throw damaged('it holds more bytes than are declared');
      inFrame = status > 0;
      if (inFrame && consumed + produced === 0) throw damaged('it ends inside a frame');
      target.set(this.#bytes(this.#output, produced), written);
      read += consumed;
      written += produced;
    }
    if (written < target.length) throw damaged(`it holds ${written} bytes where ${target.length} are declared`);
  }

  // Views are made anew each time, since growing the memory detaches them.
  #bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#zstd.memory.buffer, address, length);
  }

  #words(): Uint32Array {
    return new Uint32Array(this.#zstd.memory.buffer, this.#cursors, 6);
  }
}
