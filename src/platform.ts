import type { DecompressAll } from './codecs/codec.js';
import type { previewReader } from './columns/preview.js';
import type { Stores } from './sources/source.js';

/** Native routines for text, several times faster than what the web platform offers. */
export interface NativeText {
  isAscii(bytes: Uint8Array): boolean;
  isUtf8(bytes: Uint8Array): boolean;
  fromAscii(bytes: Uint8Array): string;
  fromUtf16(units: Uint16Array): string;
}

/** What the Node entry adds. Where a member is absent, the web platform's own is used. */
export const platform: {
  stores?: Stores;
  decompress?: DecompressAll;
  text?: NativeText;
  /** Reads no more of a cell than `util.inspect` prints. */
  previewReader?: typeof previewReader;
  absolutePath?(path: string): string;
  /** Is called before a large buffer is allocated. */
  expectLargeBuffers?(): void;
} = {};
