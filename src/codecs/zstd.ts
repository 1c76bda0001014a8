// Reads Zstandard frames with libzstd's streaming decoder, so that WebAssembly memory follows the frames' window
// and not the buffer's size. libzstd checks a frame's checksum whenever it has one.
import { compile } from '../wasm/zstd.generated.js';
import type { Decoder, FrameDecoder } from './codec.js';
import { damagedData, fillExactly, fillPrefix } from './fill.js';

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

export async function load(): Promise<Decoder> {
  const module = await compile();
  let kept: ZstdFrameReader | undefined = new ZstdFrameReader(module);
  function withReader<T>(use: (reader: ZstdFrameReader) => T): T {
    const reader = kept ?? new ZstdFrameReader(module);
    try {
      return use(reader);
    } finally {
      reader.reset();
      kept = reader.memorySize > KEPT_MEMORY ? undefined : reader;
    }
  }
  return {
    decompress: (source, target) => withReader((reader) => fillExactly('zstd', reader, source, target)),
    decompressPrefix: (source, target) => withReader((reader) => fillPrefix(reader, source, target)),
    createFrameDecoder: () => new ZstdFrameReader(module),
  };
}

class ZstdFrameReader implements FrameDecoder {
  isBetweenFrames = true;
  readonly #zstd: Libzstd;
  readonly #input: number;
  readonly #output: number;
  /** A ZSTD_inBuffer and then a ZSTD_outBuffer: each is an address, a size and a position. */
  readonly #cursors: number;
  #context: number;
  #source: Uint8Array = new Uint8Array(0);
  #read = 0;
  /** The part of the source that is in WebAssembly memory. */
  #heldStart = 0;
  #heldEnd = 0;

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

  /** Forgets the input, and a frame that was left half read. */
  reset(): void {
    this.push(new Uint8Array(0));
    if (this.isBetweenFrames) return;
    this.#zstd.ZSTD_freeDCtx(this.#context);
    this.#context = this.#zstd.ZSTD_createDCtx();
    this.isBetweenFrames = true;
  }

  push(chunk: Uint8Array): void {
    this.#source = chunk;
    this.#read = this.#heldStart = this.#heldEnd = 0;
  }

  next(wanted: number): Uint8Array | undefined {
    const source = this.#source;
    while (this.#read < source.length || !this.isBetweenFrames) {
      if (this.#read === this.#heldEnd) {
        this.#heldStart = this.#read;
        this.#heldEnd = Math.min(this.#read + STEP, source.length);
        this.#bytes(this.#input, STEP).set(source.subarray(this.#heldStart, this.#heldEnd));
      }
      const input = [this.#input + this.#read - this.#heldStart, this.#heldEnd - this.#read, 0];
      this.#words().set([...input, this.#output, Math.min(STEP, wanted), 0]);
      const status = this.#zstd.ZSTD_decompressStream(this.#context, this.#cursors + 12, this.#cursors);
      this.isBetweenFrames = status === 0;
      if (status < 0) {
        throw damagedData('zstd', REASONS[-status] ?? `a block cannot be decoded (libzstd error ${-status})`);
      }
      const { 2: consumed, 5: produced } = this.#words();
      this.#read += consumed;
      if (produced > 0) return this.#bytes(this.#output, produced);
      if (consumed === 0) break;
    }
    return undefined;
  }

  // Views are made anew each time, since growing the memory detaches them.
  #bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#zstd.memory.buffer, address, length);
  }

  #words(): Uint32Array {
    return new Uint32Array(this.#zstd.memory.buffer, this.#cursors, 6);
  }
}
