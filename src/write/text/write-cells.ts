// The writer of a column of any type: nulls, nested values, and the way through dictionaries, runs and unions.
// The writers are objects and not closures: V8 compiles again whatever has inlined a closure that has since been collected.
import { getBit } from '../../columns/bitmap.js';
import { type ColumnData, hasValue } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import { dictionaryIndices, indirectReader } from '../../columns/locate.js';
import type { CellRecipe, ColumnRecipe } from '../../kernels/print.js';
import { childFields, type Field, isText, uniqueNames, valueType } from '../../types/data-type.js';
import { childRowsPerRow } from '../../types/layout.js';
import type { TextStyle } from './style.js';
import { type Literal, type TextBuffer, textOf, textsOf, type ValueWriter } from './text-buffer.js';
import { HEAVY, PIECE, rangeFinder, type Scale, scaleOf } from './weight.js';
import { scalarWriter } from './write-scalars.js';
import { BinaryWriter, isBinary, StringWriter } from './write-strings.js';

const COMMA = 44;
const OPEN_BRACKET = 91;
const CLOSE_BRACKET = 93;

const MOST_ENTRIES_A_ROW = 8;

/** Writes any cell of a validated column, null or not. */
export class CellWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #values: ValueWriter;
  readonly #nullText: Literal;
  #scale: Scale | undefined;

  constructor(column: ColumnData, field: Field, style: TextStyle) {
    this.#column = column;
    this.#nullText = style.literalOf(style.nullText);
    this.#values = valueWriter(column, field, style);
  }

  write(row: number, out: TextBuffer): void {
    const { validity, bitOffset } = this.#column;
    if (validity && !getBit(validity, bitOffset + row)) out.literal(this.#nullText);
    else this.#values.write(row, out);
  }

  columnRecipe(start: number, end: number): ColumnRecipe | undefined {
    const { validity, bitOffset } = this.#column;
    const cells = this.#values.recipe?.(start, end);
    return cells && { cells, validity, bitOffset, nullText: this.#nullText.bytes };
  }

  /** A short cell is one piece. So is a null, whatever the size of the values that lie under it. */
  pieces(row: number): Iterable<string> {
    this.#scale ??= scaleOf(this.#column);
    const isLong = hasValue(this.#column, row) && this.#scale(row, row + 1) > PIECE;
    return (isLong && this.#values.pieces?.(row)) || [textOf((out) => this.write(row, out))];
  }
}

function valueWriter(column: ColumnData, field: Field, style: TextStyle): ValueWriter {
  const { type, layout, dictionary } = column;
  if (layout.family === 'null') return { write: (_, out) => out.text(style.nullText) };
  // A dictionary's deltas are joined only where that costs less than the rows do.
  if (dictionary && isText(valueType(type)) && (dictionary.chunkCount === 1 || dictionary.length <= column.length))
    return new DictionaryWriter(column, field, style);
  if (dictionary || type.kind === 'runEndEncoded' || type.kind === 'union')
    return new IndirectWriter(column, field, style);
  const overriding = style.override?.(column, field, style);
  if (overriding) return overriding;
  if (isText(type)) return new StringWriter(column, style);
  if (isBinary(column, field)) return new BinaryWriter(column, style);
  const nested = nestedWriter(column, style.inner ?? style);
  const writer = nested ?? scalarWriter(column, field, style);
  return style.enclose?.(writer, !!nested) ?? writer;
}

function nestedWriter(column: ColumnData, json: TextStyle): ValueWriter | undefined {
  const { type, children } = column;
  if (type.kind === 'struct') return objectWriter(children, type.children, json);
  if (!('child' in type)) return undefined;
  const [items] = children;
  return new ListWriter(
    column,
    type.kind === 'map'
      ? new RecordWriter(items.children, childFields(items.type), ['[', ',', ']'], json)
      : new CellWriter(items, type.child, json),
  );
}

/** Writes a cell of each column. `separators` has the text before each cell, and then the text after the last. */
export class RecordWriter implements ValueWriter {
  readonly cells: readonly CellWriter[];
  readonly separators: readonly string[];
  readonly #literals: readonly Literal[];

  constructor(
    columns: readonly ColumnData[],
    fields: readonly Field[],
    separators: readonly string[],
    style: TextStyle,
  ) {
    this.cells = columns.map((column, i) => new CellWriter(column, fields[i], style));
    this.separators = separators;
    this.#literals = separators.map(style.literalOf);
  }

  write(row: number, out: TextBuffer): void {
    const cells = this.cells;
    for (let i = 0; i < cells.length; i++) {
      out.literal(this.#literals[i]);
      cells[i].write(row, out);
    }
    out.literal(this.#literals[cells.length]);
  }

  *pieces(row: number): Iterable<string> {
    for (const [i, separator] of this.separators.entries()) {
      if (separator) yield separator;
      if (i < this.cells.length) yield* this.cells[i].pieces(row);
    }
  }
}

export function objectWriter(columns: readonly ColumnData[], fields: readonly Field[], json: TextStyle): RecordWriter {
  const keys = uniqueNames(fields).map((name, i) => `${i ? ',' : '{'}${JSON.stringify(name)}:`);
  return new RecordWriter(columns, fields, [...keys, keys.length > 0 ? '}' : '{}'], json);
}

/** For every layout of lists, and for maps, whose items are `[key, value]`. */
class ListWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #items: CellWriter | RecordWriter;
  /** Negative where the lists have offsets. */
  readonly #fixedSize: number;
  #findRange: ReturnType<typeof rangeFinder> | undefined;

  constructor(column: ColumnData, items: CellWriter | RecordWriter) {
    this.#column = column;
    this.#items = items;
    this.#fixedSize = childRowsPerRow(column.type, column.layout);
  }

  write(row: number, out: TextBuffer): void {
    out.byte(OPEN_BRACKET);
    this.#writeItems(this.#start(row), this.#end(row), out);
    out.byte(CLOSE_BRACKET);
  }

  *pieces(row: number): Iterable<string> {
    this.#findRange ??= rangeFinder(scaleOf(this.#column.children[0]), PIECE);
    const [start, end] = [this.#start(row), this.#end(row)];
    yield '[';
    for (let at = start; at < end; ) {
      if (at > start) yield ',';
      const stop = this.#findRange(at, end);
      if (stop > at) yield textOf((out) => this.#writeItems(at, stop, out));
      else yield* this.#items.pieces(at);
      at = Math.max(stop, at + 1);
    }
    yield ']';
  }

  #writeItems(start: number, end: number, out: TextBuffer): void {
    for (let at = start; at < end; at++) {
      if (at > start) out.byte(COMMA);
      this.#items.write(at, out);
    }
  }

  #start(row: number): number {
    return this.#fixedSize < 0 ? this.#column.offsets[row] : row * this.#fixedSize;
  }

  #end(row: number): number {
    const { layout, offsets, sizes } = this.#column;
    if (layout.family === 'list') return offsets[row + 1];
    return this.#start(row) + (this.#fixedSize < 0 ? sizes[row] : this.#fixedSize);
  }
}

/** For dictionaries, runs and unions, whose values are in other columns. */
class IndirectWriter implements ValueWriter {
  readonly #locate: (row: number) => [CellWriter, number];

  constructor(column: ColumnData, field: Field, style: TextStyle) {
    const fields = childFields(column.type);
    this.#locate = indirectReader(column, (values, child) => {
      // A dictionary has no field for its values, so an extension type on its own field applies to them.
      const cells = new CellWriter(values, fields[child] ?? field, style);
      return (row) => [cells, row];
    }) as (row: number) => [CellWriter, number];
  }

  write(row: number, out: TextBuffer): void {
    const [cells, at] = this.#locate(row);
    cells.write(at, out);
  }

  pieces(row: number): Iterable<string> {
    const [cells, at] = this.#locate(row);
    return cells.pieces(at);
  }
}

/** Dictionaries of strings are common, and this is quicker for them than `IndirectWriter`. */
class DictionaryWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #entries: ColumnData;
  readonly #indices: ArrayLike<number>;
  readonly #values: CellWriter;
  #recipe: CellRecipe | undefined;

  constructor(column: ColumnData, field: Field, style: TextStyle) {
    this.#indices = dictionaryIndices(column);
    this.#column = column;
    this.#entries = (column.dictionary as Dictionary).joined();
    this.#values = new CellWriter(this.#entries, field, style);
  }

  /** Every call of a kernel copies the texts of all the entries, so they must be few and short. */
  recipe(start: number, end: number): CellRecipe | undefined {
    const { length } = this.#entries;
    if (!this.#recipe && length <= Math.min(this.#column.length, MOST_ENTRIES_A_ROW * (end - start))) {
      if (scaleOf(this.#entries)(0, length) > HEAVY) return undefined;
      const choices = textsOf(length, (entry, out) => this.#values.write(entry, out));
      const longest = choices.cuts.reduce((most, cut, i, cuts) => Math.max(most, cut - (cuts[i - 1] ?? 0)));
      const { values, layout } = this.#column;
      this.#recipe = { kind: 'choices', values, width: layout.width, choices, longest };
    }
    return this.#recipe;
  }

  write(row: number, out: TextBuffer): void {
    this.#values.write(this.#indices[row], out);
  }

  pieces(row: number): Iterable<string> {
    return this.#values.pieces(this.#indices[row]);
  }
}
