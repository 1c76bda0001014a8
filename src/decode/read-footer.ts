import { checkOptions } from '../arguments.js';
import { ArrowError } from '../errors.js';
import type { Limits } from '../limits.js';
import { endsInTrailer, type Footer, parseFooter, parseFooterLength, TRAILER_BYTES } from '../messages/footer.js';
import { bytesArgument, settingsOf, VALUE_RULES } from './options.js';

/** The length of a file's footer, from the file's last 10 bytes. */
export function readFooterLength(trailer: Uint8Array): number {
  const bytes = bytesArgument(trailer);
  if (endsInTrailer(bytes)) return parseFooterLength(bytes);
  if (bytes.length < TRAILER_BYTES) throw new ArrowError('TRUNCATED', `a trailer has 10 bytes, not ${bytes.length}`);
  throw new ArrowError('NOT_ARROW', 'the bytes do not end in ARROW1: the input is a stream, cut off, or not Arrow');
}

/** Reads the footer, which comes just before the file's last 10 bytes. */
export function readFooter(bytes: Uint8Array, options?: { limits?: Partial<Limits> }): Footer {
  checkOptions(options, { limits: VALUE_RULES.limits });
  return parseFooter(bytesArgument(bytes), settingsOf(options).limits);
}
