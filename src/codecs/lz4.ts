// Reads LZ4 frames. Blocks pass one by one through a WebAssembly memory of fixed size, however large the buffer.
import { concatBytes } from '../bytes.js';
import { ArrowError } from '../errors.js';
import { compile } from '../wasm/lz4.generated.js';
import type { Decoder, FrameDecoder } from './codec.js';
import { damagedData, fillExactly, fillPrefix } from './fill.js';

interface Lz4DecoderExports {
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

const damaged = (reason: string): ArrowError => damagedData('lz4', reason);

export async function load(): Promise<Decoder> {
  const module = await compile();
  const kernelOf = ({ exports }: WebAssembly.Instance): Lz4DecoderExports => exports as unknown as Lz4DecoderExports;
  const kernel = kernelOf(await WebAssembly.instantiate(module));
  return {
    decompress: (source, target, verify) => fillExactly('lz4', new Lz4FrameReader(kernel, verify), source, target),
    decompressPrefix: (source, target, verify) => fillPrefix(new Lz4FrameReader(kernel, verify), source, target),
    createFrameDecoder: (verify) => new Lz4FrameReader(kernelOf(new WebAssembly.Instance(module)), verify),
  };
}

/** The frame that is being read. */
interface Lz4Frame {
  readonly flags: number;
  readonly blockSize: number;
  readonly contentSize: number | undefined;
  written: number;
  /** In the kernel's memory: where the next block goes, and how far the contents are hashed. */
  out: number;
  hashed: number;
}

/** Takes a header, a block or an end mark only once all of it is there. */
class Lz4FrameReader implements FrameDecoder {
  readonly #kernel: Lz4DecoderExports;
  readonly #memory: Uint8Array;
  readonly #verify: boolean;
  #source: Uint8Array = new Uint8Array(0);
  #at = 0;
  /** Chunks that wait to be joined to the source, until they make up the bytes that it lacks. */
  #waiting: Uint8Array[] = [];
  #lacking = 0;
  /** What is left of a skippable frame. */
  #skipping = 0;
  #frame: Lz4Frame | undefined;

  constructor(kernel: Lz4DecoderExports, verify: boolean) {
    this.#kernel = kernel;
    this.#memory = new Uint8Array(kernel.memory.buffer);
    this.#verify = verify;
  }

  get isBetweenFrames(): boolean {
    return !this.#frame && this.#skipping === 0 && this.#at === this.#source.length;
  }

  push(chunk: Uint8Array): void {
    const rest = this.#source.subarray(this.#at);
    this.#waiting.push(chunk);
    this.#lacking -= chunk.length;
    if (rest.length > 0 && this.#lacking > 0) return;
    this.#source = rest.length > 0 ? concatBytes([rest, ...this.#waiting]) : chunk;
    this.#at = 0;
    this.#waiting = [];
  }

  next(): Uint8Array | undefined {
    while (this.#waiting.length === 0) {
      const skipped = Math.min(this.#skipping, this.#source.length - this.#at);
      this.#skipping -= skipped;
      this.#at += skipped;
      if (!this.#has(4)) break;
      const frame = this.#frame;
      if (frame && this.#peek(0, 4) !== 0) return this.#readBlock(frame);
      if (!(frame ? this.#endFrame(frame) : this.#startFrame())) break;
    }
    return undefined;
  }

  cutBlock(): Uint8Array | undefined {
    const frame = this.#frame;
    const header = frame && this.#has(4) ? this.#peek(0, 4) : 0;
    if (!frame || header === 0) return undefined;
    const size = header & 0x7fffffff;
    const block = this.#source.subarray(this.#at + 4, this.#at + 4 + size);
    if (header !== size || block.length === size) return this.#decode(frame, block, header !== size);
    return this.#decode(frame, closeBlock(block), false);
  }

  #startFrame(): boolean {
    const magic = this.#peek(0, 4);
    if ((magic & ~15) === SKIPPABLE_MAGIC) {
      if (!this.#has(8)) return false;
      this.#skipping = 8 + this.#peek(4, 4);
      return true;
    }
    if (magic !== MAGIC) throw damaged('a frame does not start with the magic number');
    if (!this.#has(6)) return false;
    const flags = this.#peek(4, 1);
    const sizeCode = this.#peek(5, 1);
    if ((flags & 0xc2) !== 0x40 || (sizeCode & 0xcf) !== 0x40) throw damaged('a frame has an invalid header');
    const length = 6 + (flags & CONTENT_SIZE ? 8 : 0) + (flags & DICTIONARY ? 4 : 0);
    if (!this.#has(length + 1)) return false;
    const hash = this.#hash(this.#source.subarray(this.#at + 4, this.#at + length));
    if (this.#peek(length, 1) !== ((hash >>> 8) & 255)) throw damaged("a frame's header does not match its checksum");
    if (flags & DICTIONARY) {
      throw new ArrowError('UNSUPPORTED', 'the LZ4 data needs a dictionary, which Arrow has no place for');
    }
    const contentSize = flags & CONTENT_SIZE ? this.#peek(6, 8) : undefined;
    const blockSize = 1 << (8 + (sizeCode >> 3));
    this.#frame = { flags, blockSize, contentSize, written: 0, out: WINDOW, hashed: WINDOW };
    this.#kernel.hashStart(CONTENT_HASH);
    this.#at += length + 1;
    return true;
  }

  #readBlock(frame: Lz4Frame): Uint8Array | undefined {
    const header = this.#peek(0, 4);
    const size = header & 0x7fffffff;
    if (size > frame.blockSize) throw damaged('a block is larger than its frame allows');
    const checksumBytes = frame.flags & BLOCK_CHECKSUMS ? 4 : 0;
    if (!this.#has(4 + size + checksumBytes)) return undefined;
    const block = this.#source.subarray(this.#at + 4, this.#at + 4 + size);
    if (checksumBytes > 0 && this.#verify && this.#peek(4 + size, 4) !== this.#hash(block)) {
      throw damaged('a block does not match its checksum');
    }
    this.#at += 4 + size + checksumBytes;
    return this.#decode(frame, block, header !== size);
  }

  #decode(frame: Lz4Frame, block: Uint8Array, isStored: boolean): Uint8Array {
    const kernel = this.#kernel;
    const memory = this.#memory;
    if (frame.out - WINDOW > SLIDE_AFTER) {
      const shift = frame.out - LONGEST_DISTANCE - WINDOW;
      memory.copyWithin(WINDOW, WINDOW + shift, frame.out);
      frame.out -= shift;
      frame.hashed -= shift;
    }
    const { flags, out, blockSize } = frame;
    const history = flags & INDEPENDENT_BLOCKS ? out : WINDOW;
    memory.set(block, isStored ? out : INPUT);
    const end = isStored
      ? out + block.length
      : kernel.decodeBlock(INPUT, INPUT + block.length, out, out + blockSize, history);
    if (end === 0) throw damaged('a block points outside itself');
    frame.written += end - out;
    frame.out = end;
    if (this.#verify && flags & CONTENT_CHECKSUM) frame.hashed = kernel.hashStripes(CONTENT_HASH, frame.hashed, end);
    return memory.subarray(out, end);
  }

  #endFrame({ flags, hashed, out, written, contentSize = written }: Lz4Frame): boolean {
    const checksumBytes = flags & CONTENT_CHECKSUM ? 4 : 0;
    if (!this.#has(4 + checksumBytes)) return false;
    if (checksumBytes > 0 && this.#verify) {
      const hash = this.#kernel.hashFinish(CONTENT_HASH, hashed, out, written) >>> 0;
      if (this.#peek(4, 4) !== hash) throw damaged('a frame does not match its checksum');
    }
    if (written !== contentSize) throw damaged(`a frame holds ${written} bytes and states ${contentSize}`);
    this.#at += 4 + checksumBytes;
    this.#frame = undefined;
    return true;
  }

  #hash(bytes: Uint8Array): number {
    const kernel = this.#kernel;
    const end = INPUT + bytes.length;
    this.#memory.set(bytes, INPUT);
    kernel.hashStart(INPUT_HASH);
    return kernel.hashFinish(INPUT_HASH, kernel.hashStripes(INPUT_HASH, INPUT, end), end, bytes.length) >>> 0;
  }

  #has(length: number): boolean {
    this.#lacking = length - (this.#source.length - this.#at);
    return this.#lacking <= 0;
  }

  /** An unsigned little-endian integer of `width` bytes, `offset` bytes ahead. */
  #peek(offset: number, width: number): number {
    const start = this.#at + offset;
    let value = 0;
    for (let at = start + width - 1; at >= start; at--) value = value * 256 + this.#source[at];
    return value;
  }
}

/** Makes a valid block of one that is cut off: its whole sequences, and then the literals that are there of the next. */
function closeBlock(block: Uint8Array): Uint8Array {
  let at = 0;
  const readLength = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more && at <= block.length; more = block[at++] === 255) length += block[at] ?? 0;
    return length;
  };
  for (;;) {
    const start = at;
    const token = block[at++];
    const length = readLength(token >> 4);
    const literalsAt = at;
    at += length + 2;
    readLength(token & 15);
    if (at <= block.length) continue;
    const literals = block.subarray(literalsAt, literalsAt + length);
    const rest = literals.length - 15;
    const header = new Uint8Array(rest < 0 ? 1 : 2 + Math.floor(rest / 255)).fill(255);
    header[header.length - 1] = rest % 255;
    header[0] = Math.min(literals.length, 15) << 4;
    return concatBytes([block.subarray(0, start), header, literals]);
  }
}
