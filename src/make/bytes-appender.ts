// The appender for strings and binary.
import { asBytes } from '../bytes.js';
import { newColumn } from '../compute/builders.js';
import { castToViews } from '../compute/cast-flat.js';
import { type DataType, isText } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import {
  type Appender,
  type BatchProgress,
  GrowingBytes,
  GrowingOffsets,
  Misfit,
  show,
  wrongKind,
} from './appender.js';

/** Up to this length, a loop copies ASCII sooner than a call to the encoder does. */
const SHORT_TEXT = 48;

const encoder = /* @__PURE__ */ new TextEncoder();

export function bytesAppender(type: DataType, progress: BatchProgress): Appender {
  const [data, offsets] = [new GrowingBytes(), new GrowingOffsets()];
  const write = isText(type) ? writeText : writeBytes;
  const isView = layoutOf(type).family === 'view';
  return {
    put(value, row) {
      const size = write(value, type, data, offsets.end);
      offsets.add(row, size);
      progress.bytes += size;
    },
    pad: (row) => offsets.add(row, 0),
    finish(length, validity) {
      const parts = { validity, data: [data.take(offsets.end)] };
      const column = offsets.moveTo(newColumn(isView ? { kind: 'binary' } : type, length, parts));
      return isView ? castToViews(column, type) : column;
    },
  };
}

function writeBytes(value: unknown, type: DataType, data: GrowingBytes, at: number): number {
  const bytes = asBytes(value);
  if (!bytes) throw wrongKind(value, type, 'a Uint8Array');
  data.reserve(at + bytes.length);
  data.bytes.set(bytes, at);
  return bytes.length;
}

function writeText(text: unknown, type: DataType, data: GrowingBytes, at: number): number {
  if (typeof text !== 'string') throw wrongKind(text, type, 'a string');
  const { length } = text;
  data.reserve(at + 3 * length);
  const { bytes } = data;
  if (length <= SHORT_TEXT) {
    let seen = 0;
    for (let i = 0; i < length; i++) {
      const unit = text.charCodeAt(i);
      bytes[at + i] = unit;
      seen |= unit;
    }
    if (seen < 0x80) return length;
  }
  const { written } = encoder.encodeInto(text, bytes.subarray(at, at + 3 * length));
  if (written > length) checkWellFormed(text);
  return written;
}

/** An encoder would change half of a surrogate pair to U+FFFD. */
export function checkWellFormed(text: string): void {
  if (!/\p{Surrogate}/u.test(text)) return;
  throw new Misfit('OUT_OF_RANGE', `${show(text)} has a lone surrogate, which UTF-8 cannot hold; use toWellFormed()`);
}
