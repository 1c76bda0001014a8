// The few encodings that an index is made of. docs/index-format.md gives their names.
import { viewOf } from '../../bytes.js';
import { corrupt } from '../../errors.js';
import type { Metadata } from '../../types/data-type.js';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** A decimal of 256 bits is the widest value. */
const MOST_INTEGER_BYTES = 33;

export class WireWriter {
  #bytes = new Uint8Array(64);
  length = 0;

  /** LEB128, up to 2^53. */
  count(value: number | boolean): this {
    let rest = Number(value);
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.#byte((rest % 128) + 128);
    return this.#byte(rest);
  }

  /** Zigzag. */
  signed(value: number): this {
    return this.count(value < 0 ? -2 * value - 1 : 2 * value);
  }

  /** Two's complement, in as few bytes as hold it. */
  integer(value: bigint): this {
    const bytes: number[] = [];
    for (let rest = value; rest !== (bytes[bytes.length - 1] >= 128 ? -1n : 0n); rest >>= 8n)
      bytes.push(Number(rest & 255n));
    return this.bytes(Uint8Array.from(bytes));
  }

  uint32(value: number): this {
    return this.raw(new Uint8Array(Uint32Array.of(value).buffer));
  }

  float(value: number): this {
    return this.raw(new Uint8Array(Float64Array.of(value).buffer));
  }

  bytes(value: Uint8Array): this {
    return this.count(value.length).raw(value);
  }

  text(value: string): this {
    return this.bytes(encoder.encode(value));
  }

  list<T>(items: readonly T[], write: (item: T, i: number) => unknown): this {
    this.count(items.length);
    items.forEach(write);
    return this;
  }

  counts(values: readonly number[]): this {
    return this.list(values, (value) => this.count(value));
  }

  metadata(pairs: Metadata): this {
    return this.list([...pairs], ([key, value]) => this.text(key).text(value));
  }

  raw(value: Uint8Array): this {
    this.#reserve(value.length);
    this.#bytes.set(value, this.length);
    this.length += value.length;
    return this;
  }

  finish(): Uint8Array {
    return this.#bytes.slice(0, this.length);
  }

  #byte(value: number): this {
    this.#reserve(1);
    this.#bytes[this.length++] = value;
    return this;
  }

  #reserve(more: number): void {
    if (this.length + more <= this.#bytes.length) return;
    const grown = new Uint8Array(2 * (this.length + more));
    grown.set(this.#bytes);
    this.#bytes = grown;
  }
}

/** It never reads past its bytes, and makes no list longer than they are. */
export class WireReader {
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  count(most = Number.MAX_SAFE_INTEGER): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.#bytes[this.#skip(1)];
      value += (byte & 127) * scale;
      if (value > most) break;
      if (byte < 128) return value;
    }
    throw corrupt('a number is out of range');
  }

  flag(): boolean {
    return this.count(1) === 1;
  }

  signed(): number {
    const value = this.count();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  integer(): bigint {
    const bytes = this.raw(this.count(MOST_INTEGER_BYTES));
    return BigInt.asIntN(
      8 * bytes.length,
      bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n),
    );
  }

  uint32(): number {
    return viewOf(this.raw(4)).getUint32(0, true);
  }

  float(): number {
    return viewOf(this.raw(8)).getFloat64(0, true);
  }

  bytes(): Uint8Array {
    return this.raw(this.count());
  }

  text(): string {
    return decoder.decode(this.bytes());
  }

  list<T>(read: (i: number) => T): T[] {
    return this.repeat(this.count(), read);
  }

  /** Each item takes a byte at least. */
  repeat<T>(length: number, read: (i: number) => T): T[] {
    if (length > this.#bytes.length - this.#at) throw corrupt('a list is longer than its section');
    const items: T[] = [];
    for (let i = 0; i < length; i++) items.push(read(i));
    return items;
  }

  counts(): number[] {
    return this.list(() => this.count());
  }

  metadata(): Metadata {
    return new Map(this.list(() => [this.text(), this.text()]));
  }

  raw(length: number): Uint8Array {
    return this.#bytes.subarray(this.#skip(length), this.#at);
  }

  #skip(length: number): number {
    if (length > this.#bytes.length - this.#at) throw corrupt('a section ends too soon');
    this.#at += length;
    return this.#at - length;
  }
}
