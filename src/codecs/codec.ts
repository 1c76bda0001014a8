export type Codec = 'lz4' | 'zstd';

/** Fills `target` exactly from the frames in `source`, or throws an `ArrowError`. `verify` asks for checksums too. */
export type Decompress = (source: Uint8Array, target: Uint8Array, verify: boolean) => void;

/** Decodes frames that follow each other, from chunks that may end anywhere. */
export interface FrameDecoder {
  /** Call it only after `next` has asked for more. The chunk may be kept, and must not change. */
  push(chunk: Uint8Array): void;
  /** More of the contents, valid until the next call; undefined when it takes another chunk. `wanted` is a hint. */
  next(wanted: number): Uint8Array | undefined;
  readonly isBetweenFrames: boolean;
  /** The start of a block that the input ends in, where the codec can give one. Nothing can be read after it. */
  cutBlock?(): Uint8Array | undefined;
}

/** A codec, loaded. */
export interface Decoder {
  readonly decompress: Decompress;
  /** Decodes until `target` is full or `source` ends, which may be inside a frame. Returns the bytes written. */
  decompressPrefix(source: Uint8Array, target: Uint8Array, verify: boolean): number;
  /** One with memory of its own, for input that arrives over time. */
  createFrameDecoder(verify: boolean): FrameDecoder;
}

/** One compressed buffer, without Arrow's length prefix, and where its contents go. */
export interface Part {
  readonly source: Uint8Array;
  readonly start: number;
  readonly length: number;
}

/**
 * Decompresses the parts into `target`, perhaps on other threads, and returns the buffer that then holds them:
 * `target` itself or, where it was transferred, its successor. The sources are only read, and never detached.
 */
export type DecompressAll = (
  codec: Codec,
  parts: readonly Part[],
  target: ArrayBuffer,
  verify: boolean,
) => Promise<ArrayBuffer>;

/**
 * For each part, its contents in memory of their own, or undefined where it is left for `DecompressAll`. Native code
 * cannot write into our memory, and to copy its output there would take half as long again.
 */
export type DecompressNatively = (codec: Codec, parts: readonly Part[]) => Promise<(Uint8Array | undefined)[]>;

declare module '../platform.js' {
  interface Platform {
    decompress?: DecompressAll;
    decompressNatively?: DecompressNatively;
  }
}
