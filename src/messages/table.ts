import { viewOf } from '../bytes.js';
import { corrupt } from '../errors.js';

const text = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** An int64 as a number. Past 2^53 it is inexact, which any bounds check then refuses. */
export function readInt64(view: DataView, at: number): number {
  const high = view.getInt32(at + 4, true);
  const low = view.getInt32(at, true);
  // Most are small, and engines are quicker with numbers that never were floats.
  return high === 0 && low >= 0 ? low : high * 2 ** 32 + (low >>> 0);
}

/** Where the elements of a vector start in `Table.view`, and how many there are. */
export interface Vector {
  readonly at: number;
  readonly length: number;
}

/** A FlatBuffer table whose every read is bounds-checked, since the `flatbuffers` package has no verifier. */
export class Table {
  readonly view: DataView;
  readonly #at: number;
  readonly #slots: number;
  readonly #slotCount: number;

  static root(bytes: Uint8Array): Table {
    const view = viewOf(bytes);
    return new Table(view, follow(view, 0));
  }

  private constructor(view: DataView, at: number) {
    const vtable = at - view.getInt32(within(view, at, 4), true);
    const vtableBytes = view.getUint16(within(view, vtable, 4), true);
    if (vtableBytes < 4) throw corrupt('the metadata holds a malformed table');
    within(view, vtable, vtableBytes);
    this.view = view;
    this.#at = at;
    this.#slots = vtable + 4;
    this.#slotCount = (vtableBytes - 4) >> 1;
  }

  /** Where the `width` bytes of an inline field or struct start, or 0 when it is absent. */
  position(slot: number, width: number): number {
    const offset = slot < this.#slotCount ? this.view.getUint16(this.#slots + 2 * slot, true) : 0;
    return offset && within(this.view, this.#at + offset, width);
  }

  bool(slot: number): boolean {
    return this.uint8(slot) !== 0;
  }

  uint8(slot: number): number {
    const at = this.position(slot, 1);
    return at && this.view.getUint8(at);
  }

  int16(slot: number, absent = 0): number {
    const at = this.position(slot, 2);
    return at ? this.view.getInt16(at, true) : absent;
  }

  int32(slot: number, absent = 0): number {
    const at = this.position(slot, 4);
    return at ? this.view.getInt32(at, true) : absent;
  }

  int64(slot: number): number {
    const at = this.position(slot, 8);
    return at && readInt64(this.view, at);
  }

  table(slot: number): Table | undefined {
    const at = this.position(slot, 4);
    return at ? new Table(this.view, follow(this.view, at)) : undefined;
  }

  requiredTable(slot: number, what: string): Table {
    const table = this.table(slot);
    if (!table) throw corrupt(`the metadata lacks ${what}`);
    return table;
  }

  /** A vector of inline elements of `width` bytes. An absent one is empty and has `at` 0. */
  vector(slot: number, width: number): Vector {
    const field = this.position(slot, 4);
    if (!field) return { at: 0, length: 0 };
    const start = follow(this.view, field);
    const length = this.view.getUint32(within(this.view, start, 4), true);
    return { at: within(this.view, start + 4, length * width), length };
  }

  /** Maps a vector of tables one by one, so that a limit can stop it before all are made. */
  tables<T>(slot: number, read: (table: Table) => T): T[] {
    const { at, length } = this.vector(slot, 4);
    const results: T[] = [];
    for (let i = 0; i < length; i++) results.push(read(new Table(this.view, follow(this.view, at + 4 * i))));
    return results;
  }

  /** An absent string is empty. */
  string(slot: number): string {
    try {
      return text.decode(this.bytes(slot));
    } catch (error) {
      throw error instanceof TypeError ? corrupt('the metadata holds a name that is not UTF-8') : error;
    }
  }

  bytes(slot: number): Uint8Array {
    const { at, length } = this.vector(slot, 1);
    return new Uint8Array(this.view.buffer, this.view.byteOffset + at, length);
  }
}

function within(view: DataView, at: number, length: number): number {
  if (at < 0 || at + length > view.byteLength) throw corrupt('an offset in the metadata points outside it');
  return at;
}

function follow(view: DataView, at: number): number {
  return at + view.getUint32(within(view, at, 4), true);
}
