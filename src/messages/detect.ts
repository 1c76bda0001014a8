// Tells formats apart by their first bytes.

import { viewOf } from '../bytes.js';
import { ArrowError } from '../errors.js';
import { FEATHER_MAGIC, FILE_MAGIC, hasMagic, ZSTANDARD_MAGIC } from './magic.js';

export type Format = 'file' | 'stream' | 'feather';

/** Compression around a whole input. */
export type Wrapper = 'gzip' | 'zstd' | 'lz4';

export const WRAPPER_NAMES: Record<Wrapper, string> = { gzip: 'gzip', zstd: 'Zstandard', lz4: 'LZ4' };

const MARKER = '\xff\xff\xff\xff';

/** How much of an input it takes to say what it is when it is not Arrow. */
export const HEAD_BYTES = 256;

const recipe = (parser: string, format: string): string =>
  `convert it with ${parser} and batchesFromRows, as longbow's examples/from-${format}.mjs does`;

/** Each is a pattern for the first bytes, what they then seem to be, and what to do. */
const FOREIGN: readonly (readonly [RegExp, string, string])[] = [
  [/^$/, 'empty', 'check that it was written in full'],
  [/^PAR[1E]/, 'Parquet', recipe('hyparquet', 'parquet')],
  [/^.\x8b/s, 'gzip data', 'decompress it first'],
  [/^\(\xb5\/\xfd|^."M/s, 'a Zstandard or LZ4 archive', 'decompress it first'],
  [/^PK[^ -~]/, 'a zip archive', 'unzip it first'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'run git lfs pull, or use the URL of the file itself'],
  [/^\s*</, 'an HTML or XML page', 'check that the URL is of the raw file and needs no login'],
  [/^\s*[[{]/, 'JSON', recipe('JSON.parse', 'ndjson')],
  [/^"?(QVJST1cx|\/\/\/\/\/|data:.*;base64,|[\w+/-]{60,}=*\s*([\w+/=\s-]*)$)/, 'base64 text', 'decode it first'],
  [/^[\t -~\x80-\xff]*[,;\t|][\t\n\r -~\x80-\xff]*$/, 'CSV text', recipe('csv-parse', 'csv')],
  [/^[\t\n\r -~\x80-\xff]*$/, 'text, perhaps CSV', recipe('csv-parse', 'csv')],
];

export function wrapperOf(head: Uint8Array): Wrapper | undefined {
  if (hasMagic(head, '\x1f\x8b\x08')) return 'gzip';
  if (hasMagic(head, '\x04\x22\x4d\x18')) return 'lz4';
  // pzstd starts with a frame that decoders skip.
  return hasMagic(head, ZSTANDARD_MAGIC) || hasMagic(head, '\x50\x2a\x4d\x18') ? 'zstd' : undefined;
}

/** The format of an input that starts with `head`. Undefined asks for more, unless that is `all` there is. */
export function detectFormat(head: Uint8Array, all: boolean, subject = 'the input'): Format | undefined {
  if (hasMagic(head, FILE_MAGIC)) return 'file';
  if (hasMagic(head, FEATHER_MAGIC)) return 'feather';
  if (hasMagic(head, MARKER) || isLegacyStream(head)) return 'stream';
  if (!all && head.length < HEAD_BYTES) return undefined;
  const text = String.fromCharCode(...head.subarray(0, HEAD_BYTES));
  if (text && [FILE_MAGIC, FEATHER_MAGIC, MARKER].some((magic) => magic.startsWith(text))) {
    throw new ArrowError('TRUNCATED', `${subject} ends after ${text.length} bytes; fetch it again`);
  }
  // Byte order marks and the zeros of UTF-16 would hide what a text is.
  const plain = /^\xff\xfe|^\xfe\xff/.test(text)
    ? text.slice(2).replaceAll('\0', '')
    : text.replace(/^\xef\xbb\xbf/, '');
  const [, what, advice] = FOREIGN.find(([start]) => start.test(plain)) ?? [];
  const message = what
    ? `${subject} is not Arrow: it seems to be ${what}; ${advice}`
    : `${subject} is not Arrow: it starts like no Arrow file, Arrow stream or Feather file`;
  throw new ArrowError('NOT_ARROW', message);
}

/** Before 0.15 a stream starts with a bare length, and then the small offset of a FlatBuffer's root. */
function isLegacyStream(head: Uint8Array): boolean {
  if (head.length < 8) return false;
  const [length, root] = [viewOf(head).getUint32(0, true), viewOf(head).getUint32(4, true)];
  return length % 4 === 0 && length < 2 ** 26 && root % 4 === 0 && root > 0 && root < Math.min(length, 256);
}
