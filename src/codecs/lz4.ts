// Reads LZ4 frames. Blocks pass one by one through a WebAssembly memory of fixed size, however large the buffer.
import { ArrowError, corrupt } from '../errors.js';
import type { Decompress } from './codec.js';
import { base64 } from './lz4.generated.js';
import { compile } from './wasm.js';

interface Kernel {
  memory: WebAssembly.Memory;
  decodeBlock(input: number, inputEnd: number, out: number, outEnd: number, history: number): number;
  hashStart(state: number): void;
  hashStripes(state: number, at: number, end: number): number;
  hashFinish(state: number, at: number, end: number, total: number): number;
}

const MAGIC = 0x184d2204;
const SKIPPABLE_MAGIC = 0x184d2a50;

// A frame's flags.
const INDEPENDENT_BLOCKS = 32;
const BLOCK_CHECKSUMS = 16;
const CONTENT_SIZE = 8;
const CONTENT_CHECKSUM = 4;
const DICTIONARY = 1;

const LARGEST_BLOCK = 1 << 22;
const LONGEST_DISTANCE = 1 << 16;
/** Output slides back to the start of the window once it is this long, so that it stays in the processor's cache. */
const SLIDE_AFTER = 3 * LONGEST_DISTANCE;

// Addresses in the kernel's memory, above its own table.
const INPUT_HASH = 1024;
const CONTENT_HASH = INPUT_HASH + 16;
const INPUT = 2048;
const WINDOW = INPUT + LARGEST_BLOCK + 1024;

const damaged = (reason: string): ArrowError => corrupt(`the LZ4 data is damaged: ${reason}`);

export async function load(): Promise<Decompress> {
  const kernel = (await WebAssembly.instantiate(await compile(base64))).exports as unknown as Kernel;
  const memory = new Uint8Array(kernel.memory.buffer);
  return (source, target, verify) => {
    const frames = new FrameReader(kernel, memory, source, verify);
    let written = 0;
    while (!frames.done) written += frames.read(target.subarray(written));
    if (written < target.length) throw damaged(`it holds ${written} bytes where ${target.length} are declared`);
  };
}

class FrameReader {
  readonly #kernel: Kernel;
  readonly #memory: Uint8Array;
  readonly #source: Uint8Array;
  readonly #verify: boolean;
  #at = 0;

  constructor(kernel: Kernel, memory: Uint8Array, source: Uint8Array, verify: boolean) {
    this.#kernel = kernel;
    this.#memory = memory;
    this.#source = source;
    this.#verify = verify;
  }

  get done(): boolean {
    return this.#at === this.#source.length;
  }

  /** Decodes the next frame into the start of `target`, and returns its length. */
  read(target: Uint8Array): number {
    const magic = this.#integer(4);
    if ((magic & ~15) === SKIPPABLE_MAGIC) {
      this.#skip(this.#integer(4));
      return 0;
    }
    if (magic !== MAGIC) throw damaged('a frame does not start with the magic number');

    const start = this.#at;
    const flags = this.#integer(1);
    const sizeCode = this.#integer(1);
    if ((flags & 0xc2) !== 0x40 || (sizeCode & 0xcf) !== 0x40) throw damaged('a frame has an invalid header');
    const contentSize = flags & CONTENT_SIZE ? this.#integer(8) : undefined;
    if (flags & DICTIONARY) this.#skip(4);
    const hash = this.#hash(this.#source.subarray(start, this.#at));
    if (this.#integer(1) !== ((hash >>> 8) & 255)) throw damaged("a frame's header does not match its checksum");
    if (flags & DICTIONARY) {
      throw new ArrowError('UNSUPPORTED', 'the LZ4 data needs a dictionary, which Arrow has no place for');
    }

    const length = this.#blocks(flags, 1 << (8 + (sizeCode >> 3)), target);
    if (length !== (contentSize ?? length)) throw damaged(`a frame holds ${length} bytes and states ${contentSize}`);
    return length;
  }

  #blocks(flags: number, blockSize: number, target: Uint8Array): number {
    const kernel = this.#kernel;
    const memory = this.#memory;
    const hashContent = this.#verify && flags & CONTENT_CHECKSUM;
    let written = 0;
    let out = WINDOW;
    let hashed = WINDOW;
    kernel.hashStart(CONTENT_HASH);

    for (let header = this.#integer(4); header !== 0; header = this.#integer(4)) {
      const size = header & 0x7fffffff;
      if (size > blockSize) throw damaged('a block is larger than its frame allows');
      const block = this.#bytes(size);
      if (flags & BLOCK_CHECKSUMS) {
        const checksum = this.#integer(4);
        if (this.#verify && checksum !== this.#hash(block)) throw damaged('a block does not match its checksum');
      }

      if (out - WINDOW > SLIDE_AFTER) {
        const shift = out - LONGEST_DISTANCE - WINDOW;
        memory.copyWithin(WINDOW, WINDOW + shift, out);
        out -= shift;
        hashed -= shift;
      }
      const isStored = header !== size;
      const history = flags & INDEPENDENT_BLOCKS ? out : WINDOW;
      memory.set(block, isStored ? out : INPUT);
      const end = isStored ? out + size : kernel.decodeBlock(INPUT, INPUT + size, out, out + blockSize, history);
      if (end === 0) throw damaged('a block points outside itself');
      if (written + end - out > target.length) throw damaged('it holds more bytes than are declared');

      target.set(memory.subarray(out, end), written);
      written += end - out;
      out = end;
      if (hashContent) hashed = kernel.hashStripes(CONTENT_HASH, hashed, out);
    }

    if (flags & CONTENT_CHECKSUM) {
      const checksum = this.#integer(4);
      if (hashContent && checksum !== kernel.hashFinish(CONTENT_HASH, hashed, out, written) >>> 0) {
        throw damaged('a frame does not match its checksum');
      }
    }
    return written;
  }

  #hash(bytes: Uint8Array): number {
    const kernel = this.#kernel;
    const end = INPUT + bytes.length;
    this.#memory.set(bytes, INPUT);
    kernel.hashStart(INPUT_HASH);
    return kernel.hashFinish(INPUT_HASH, kernel.hashStripes(INPUT_HASH, INPUT, end), end, bytes.length) >>> 0;
  }

  #bytes(length: number): Uint8Array {
    return this.#source.subarray(this.#skip(length), this.#at);
  }

  /** An unsigned little-endian integer of `width` bytes. */
  #integer(width: number): number {
    const start = this.#skip(width);
    let value = 0;
    for (let at = this.#at - 1; at >= start; at--) value = value * 256 + this.#source[at];
    return value;
  }

  /** Moves on by `length` bytes, and returns where they start. */
  #skip(length: number): number {
    if (length > this.#source.length - this.#at) throw damaged('it ends inside a frame');
    this.#at += length;
    return this.#at - length;
  }
}
