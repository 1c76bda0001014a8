export type Codec = 'lz4' | 'zstd';

/** Fills `target` exactly from the frames in `source`, or throws an `ArrowError`. `verify` asks for checksums too. */
export type Decompress = (source: Uint8Array, target: Uint8Array, verify: boolean) => void;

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

declare module '../platform.js' {
  interface Platform {
    decompress?: DecompressAll;
  }
}
