// What sets JSON, CSV and bare text apart. The writers in write-cells.ts do the rest alike for all three.
import type { ColumnData } from '../../columns/data.js';
import type { Field } from '../../types/data-type.js';
import { type Literal, literalCache, type ValueWriter } from './text-buffer.js';

export interface TextOptions {
  readonly int64?: 'number' | 'string';
  readonly float32?: 'shortest';
  readonly floatPoint?: boolean;
  /** Gives another writer for the values of a column, at any depth, or undefined to keep the usual one. */
  override?(column: ColumnData, field: Field, style: TextStyle): ValueWriter | undefined;
}

export interface TextStyle extends TextOptions {
  readonly nullText: string;
  /** In JSON, whatever is not a number, a boolean or a nested value has quotes around it. */
  readonly isJson: boolean;
  /** The style inside a nested value, which is always JSON. A JSON style has none, since it goes on as it is. */
  readonly inner?: TextStyle;
  /** From `marksOf`: tells which stored strings must go through `escape`, and which can be copied. */
  readonly marks: Uint8Array;
  /** A string as it is printed, with any quotes. */
  escape(text: string): string;
  /** The same for a long string. It may go through the pieces more than once. */
  escapePieces(pieces: () => Iterable<string>): Iterable<string>;
  /** Wraps the writer of nested values or of other values that are not strings, where their text may need quotes. */
  enclose?(writer: ValueWriter, isNested: boolean): ValueWriter;
  literalOf(text: string): Literal;
}

export const ESCAPED = 1;
const ESCAPED_AT_START = 2;

/** A table by byte, which marks the first UTF-8 byte of each character that must be escaped. */
export function marksOf(anywhere: string, atStart = ''): Uint8Array {
  const marks = new Uint8Array(256);
  const encoder = new TextEncoder();
  for (const character of atStart) marks[encoder.encode(character)[0]] = ESCAPED_AT_START;
  for (const character of anywhere) marks[encoder.encode(character)[0]] = ESCAPED;
  return marks;
}

export function jsonStyle(options: TextOptions): TextStyle {
  return {
    ...options,
    nullText: 'null',
    isJson: true,
    marks: marksOf(`"\\${String.fromCharCode(...new Array(32).keys())}`),
    escape: (text) => JSON.stringify(text),
    *escapePieces(pieces) {
      yield '"';
      for (const piece of pieces()) yield JSON.stringify(piece).slice(1, -1);
      yield '"';
    },
    literalOf: literalCache(),
  };
}

/** Strings as they are, and a null as nothing. */
export function bareStyle(options: TextOptions): TextStyle {
  return {
    ...options,
    nullText: '',
    isJson: false,
    inner: jsonStyle(options),
    marks: marksOf(''),
    escape: (text) => text,
    escapePieces: (pieces) => pieces(),
    literalOf: literalCache(),
  };
}
