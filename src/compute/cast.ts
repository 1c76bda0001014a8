import { type ColumnData, countNullBits, hasValue, storedNumbers } from '../columns/data.js';
import { Dictionary } from '../columns/dictionary.js';
import { childrenByTypeId, dictionaryIndices, runFinder } from '../columns/locate.js';
import { spansOfRows } from '../columns/pick-spans.js';
import { firstAbove } from '../columns/search.js';
import { sliceData } from '../columns/slice.js';
import { addSpan } from '../columns/spans.js';
import { childFields, type DataType, type TypeOf, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { layoutOf } from '../types/layout.js';
import { mapType } from '../types/map-type.js';
import {
  columnLike,
  greatestInteger,
  indexBuffers,
  integerValues,
  newColumn,
  newOffsets,
  runEndsColumn,
} from './builders.js';
import { castFixed, castToBytes, castToViews, rebaseOffsets } from './cast-flat.js';
import { isSameLayout } from './common-layout.js';
import { DictionaryMerger } from './dictionary-merger.js';
import { concatData, gather } from './gather.js';
import { nullData } from './null-data.js';
import { OverflowError } from './overflow.js';
import { EXACT_CELLS, keyWriter, RowKeys } from './row-keys.js';
import type { ColumnSpans } from './stored-values.js';

/**
 * For a caller that keeps dictionaries apart from columns, as an IPC writer does: it puts a column's values in its
 * dictionary of this type, and gives their indices. A column that is cast with a coder has bare indices in
 * place of each dictionary column.
 */
export type DictionaryCoder = (column: ColumnData, type: TypeOf<'dictionary'>) => ColumnData;

/** In a list of rows, stands for a null. */
const NULL_ROW = -1;
const NULL_TYPE: DataType = { kind: 'null' };

/**
 * A validated column in a type that it mixes with (see `widerField`), and in the form that a message stores: offsets from 0, and
 * children cut to what the rows use. Buffers that are right already are shared, not copied. No value changes: where the
 * type is too narrow, this throws an `OverflowError`.
 */
export function cast(column: ColumnData, type: DataType, coder?: DictionaryCoder): ColumnData {
  return new Caster(coder).cast(column, type);
}

/**
 * The same cast for a reader: the parts that have their type already stay just as they are, and a value that lies under
 * a null struct or list need not fit.
 */
export function convert(column: ColumnData, type: DataType): ColumnData {
  try {
    return new Caster(undefined, 'converting').cast(column, type);
  } catch (error) {
    if (!(error instanceof OverflowError) || column.children.length === 0) throw error;
    return new Caster(undefined, 'convertingVisible').cast(column, type);
  }
}

/** A dictionary column's indices as another type, which can count its values. */
export function castIndices(column: ColumnData, type: DataType): ColumnData {
  const { values, validity, layout } = column;
  if (!validity && layout.width === layoutOf(type).width) return columnLike(column, type, { values });
  // Some readers check the leftovers under nulls too.
  const stored = dictionaryIndices(column);
  const indices = new Float64Array(column.length);
  for (let row = 0; row < indices.length; row++) if (hasValue(column, row)) indices[row] = stored[row];
  return columnLike(column, type, { values: integerValues(type, indices) });
}

/** Nulls in the form that a cast with a coder gives. */
export function codedNulls(type: DataType, length: number): ColumnData {
  const asIndices = (each: DataType): DataType => (each.kind === 'dictionary' ? each.indexType : each);
  return nullData(mapType(type, asIndices), length);
}

/** `convertingVisible` copies the rows that are not null before it looks at their children, which is slow. */
type CastMode = 'storing' | 'converting' | 'convertingVisible';

/** The latest conversion of each dictionary, so that the batches which shared it share the result. */
const convertedDictionaries = new WeakMap<Dictionary, Dictionary>();

class Caster {
  readonly #coder: DictionaryCoder | undefined;
  readonly #mode: CastMode;

  constructor(coder: DictionaryCoder | undefined, mode: CastMode = 'storing') {
    this.#coder = coder;
    this.#mode = mode;
  }

  cast(column: ColumnData, type: DataType): ColumnData {
    if (this.#mode !== 'storing' && column.type === type) return column;
    if (this.#mode === 'convertingVisible' && column.children.length > 0 && countNullBits(column) > 0)
      return this.#castVisible(column, type);
    if (type.kind === 'dictionary') return this.#coder?.(column, type) ?? this.#toDictionary(column, type);
    if (type.kind === 'runEndEncoded') return this.#toRuns(column, type);
    if (column.type.kind === 'null' || type.kind === 'null') return this.#nulls(type, column.length);
    if (column.dictionary || column.layout.family === 'runs') return this.#expand(column, type);
    if (type.kind === 'union') return this.#toUnion(column, type);
    if (type.kind === 'struct') return this.#toStruct(column, type);
    if (type.kind === 'fixedSizeList') return this.#toFixedList(column, type);
    if (column.type.kind === 'fixedSizeList') return this.cast(asList(column, column.type), type);
    switch (layoutOf(type).family) {
      case 'bytes':
        return castToBytes(column, type);
      case 'view':
        return castToViews(column, type);
      case 'list':
        return this.#toList(column, type);
      case 'listView':
        return this.#toListView(column, type);
      default:
        return castFixed(column, type);
    }
  }

  take(column: ColumnData, rows: readonly number[], type: DataType): ColumnData {
    return this.#takeFromChunks([column], [0], rows, type);
  }

  #takeFromChunks(
    chunks: readonly ColumnData[],
    starts: readonly number[],
    rows: readonly number[],
    type: DataType,
  ): ColumnData {
    const picks: (ColumnSpans & { spans: number[] })[] = [{ column: chunks[0], spans: [] }];
    for (const row of rows) {
      if (row === NULL_ROW) continue;
      const chunk = firstAbove(starts, row) - 1;
      if (picks[picks.length - 1].column !== chunks[chunk]) picks.push({ column: chunks[chunk], spans: [] });
      addSpan(picks[picks.length - 1].spans, row - starts[chunk], row - starts[chunk] + 1);
    }
    const values = this.cast(gather(picks), type);
    if (values.length === rows.length) return values;
    let next = 0;
    const spans = spansOfRows(rows.map((row) => (row === NULL_ROW ? values.length : next++)));
    return gather([{ column: concatData([values, this.#nulls(type, 1)]), spans }]);
  }

  #castVisible(column: ColumnData, type: DataType): ColumnData {
    const rows = rowsOf(column, (row) => row);
    return this.take(column, rows, type);
  }

  #castChildren(children: readonly ColumnData[], type: DataType): ColumnData[] {
    if (type.kind !== 'map') return childFields(type).map((field, i) => this.cast(children[i], field.type));
    // Writers name a map's key and value as they please.
    const [entries] = children;
    return [columnLike(entries, type.child.type, { children: this.#castChildren(entries.children, type.child.type) })];
  }

  /** Members are matched by name, and one that the column lacks is null. */
  #toStruct(column: ColumnData, type: TypeOf<'struct'>): ColumnData {
    const members = childFields(column.type);
    if (type.children.every(({ name }, i) => name === members[i]?.name))
      return columnLike(column, type, { children: this.#castChildren(column.children, type) });
    const byName = new Map(uniqueNames(members).map((name, i) => [name, column.children[i]]));
    const children = uniqueNames(type.children).map((name) => byName.get(name) ?? nullData(NULL_TYPE, column.length));
    return columnLike(column, type, { children: this.#castChildren(children, type) });
  }

  #toFixedList(column: ColumnData, type: TypeOf<'fixedSizeList'>): ColumnData {
    const from = column.type;
    if (from.kind === 'fixedSizeList' && from.size === type.size)
      return columnLike(column, type, { children: this.#castChildren(column.children, type) });
    const { offsets, sizes, layout, children } = from.kind === 'fixedSizeList' ? asList(column, from) : column;
    for (let row = 0; row < column.length; row++) {
      const size = layout.family === 'list' ? offsets[row + 1] - offsets[row] : sizes[row];
      if (hasValue(column, row) && size !== type.size)
        throw new OverflowError('values', `a list of ${size} items would change as ${formatType(type)}`);
    }
    if (countNullBits(column) > 0) return this.#castVisible(column, type);
    const spans: number[] = [];
    for (let row = 0; row < column.length && type.size > 0; row++)
      addSpan(spans, offsets[row], offsets[row] + type.size);
    return columnLike(column, type, { children: this.#castChildren([gather([{ column: children[0], spans }])], type) });
  }

  /** The values that a dictionary or run-end column stands for. */
  #expand(column: ColumnData, type: DataType): ColumnData {
    const { dictionary, children } = column;
    if (!dictionary) return this.take(children[1], rowsOf(column, runFinder(column)), type);
    const indices = dictionaryIndices(column);
    const rows = rowsOf(column, (row) => indices[row]);
    return this.#takeFromChunks(dictionary.lineage.chunks, dictionary.lineage.starts, rows, type);
  }

  #nulls(type: DataType, length: number): ColumnData {
    return this.#coder ? codedNulls(type, length) : nullData(type, length);
  }

  /** A dictionary keeps its order and its unused values, if the indices can count them all. */
  #toDictionary(column: ColumnData, type: TypeOf<'dictionary'>): ColumnData {
    const { dictionary } = column;
    if (dictionary && dictionary.length <= greatestInteger(type) + 1) {
      return Object.assign(castIndices(column, type), { dictionary: this.#castValues(dictionary, type.valueType) });
    }
    let values = nullData(type.valueType, 0);
    const indices = new DictionaryMerger(type.indexType).encode(column, (added) => {
      values = this.cast(gather(added), type.valueType);
    });
    return newColumn(type, column.length, { ...indexBuffers(type, indices), dictionary: new Dictionary(values) });
  }

  #castValues(dictionary: Dictionary, type: DataType): Dictionary {
    const castAll = (): Dictionary => new Dictionary(this.cast(concatData(dictionary.chunks), type));
    if (this.#mode === 'storing') return castAll();
    const candidates = [dictionary, convertedDictionaries.get(dictionary)];
    const converted = candidates.find((each) => each && isSameLayout(each.lineage.chunks[0].type, type)) ?? castAll();
    convertedDictionaries.set(dictionary, converted);
    return converted;
  }

  #toRuns(column: ColumnData, type: TypeOf<'runEndEncoded'>): ColumnData {
    const { length } = column;
    if (column.layout.family === 'runs' && !column.validity) {
      const [ends, values] = gather([{ column, spans: [0, length] }]).children;
      const counts = Array.from(storedNumbers(ends) as ArrayLike<number | bigint>, Number);
      const children = [runEndsColumn(type.runEnds.type, counts), this.cast(values, type.values.type)];
      return newColumn(type, length, { children });
    }
    const starts = runStarts(column);
    const ends = starts.map((_, run) => starts[run + 1] ?? length);
    const children = [runEndsColumn(type.runEnds.type, ends), this.take(column, starts, type.values.type)];
    return newColumn(type, length, { children });
  }

  #toList(column: ColumnData, type: DataType): ColumnData {
    const { length } = column;
    const out = columnLike(column, type, {});
    if (column.layout.family === 'list') {
      rebaseOffsets(column, out);
      const items = sliceData(column.children[0], column.offsets[0], column.offsets[length]);
      out.children = this.#castChildren([items], type);
      return out;
    }
    const spans: number[] = [];
    const ends = new Float64Array(length + 1);
    for (let row = 0; row < length; row++) {
      const size = hasValue(column, row) ? column.sizes[row] : 0;
      addSpan(spans, column.offsets[row], column.offsets[row] + size);
      ends[row + 1] = ends[row] + size;
    }
    out.offsets = newOffsets(out, length + 1, ends[length]);
    out.offsets.set(ends);
    out.children = this.#castChildren([gather([{ column: column.children[0], spans }])], type);
    return out;
  }

  #toListView(column: ColumnData, type: DataType, isGathered = false): ColumnData {
    const { offsets, sizes, length, layout } = column;
    const sizeOf = (row: number): number => {
      if (!hasValue(column, row)) return 0;
      return layout.family === 'list' ? offsets[row + 1] - offsets[row] : sizes[row];
    };
    let [start, end, used] = [Infinity, 0, 0];
    for (let row = 0; row < length; row++) {
      if (sizeOf(row) === 0) continue;
      start = Math.min(start, offsets[row]);
      end = Math.max(end, offsets[row] + sizeOf(row));
      used += sizeOf(row);
    }
    start = Math.min(start, end);
    // Between the items of a slice of shuffled list views lie those of all the other rows.
    if (!isGathered && used < end - start)
      return this.#toListView(gather([{ column, spans: [0, length] }]), type, true);
    const out = columnLike(column, type, {});
    out.offsets = newOffsets(out, length, end - start);
    out.sizes = newOffsets(out, length, end - start);
    for (let row = 0; row < length; row++) {
      out.sizes[row] = sizeOf(row);
      if (out.sizes[row] > 0) out.offsets[row] = offsets[row] - start;
    }
    out.children = this.#castChildren([sliceData(column.children[0], start, end)], type);
    return out;
  }

  #toUnion(column: ColumnData, type: TypeOf<'union'>): ColumnData {
    const { values, offsets, children, length } = column;
    const [wasDense, isDense] = [column.layout.family === 'denseUnion', type.mode === 'dense'];
    if (!wasDense && !isDense && countNullBits(column) === 0) {
      return newColumn(type, length, { values, children: this.#castChildren(children, type) });
    }
    const out = newColumn(type, length, { values: new Uint8Array(length) });
    if (isDense) out.offsets = new Int32Array(length);
    const childOf = childrenByTypeId(type);
    const childRows = children.map(() => new Array<number>(isDense ? 0 : length).fill(NULL_ROW));
    // A union from old metadata may have nulls of its own. They become nulls of its first child.
    for (const [row, from] of rowsOf(column, (each) => (wasDense ? offsets[each] : each)).entries()) {
      out.values[row] = from === NULL_ROW ? type.typeIds[0] : values[row];
      const rows = childRows[childOf[out.values[row]]];
      if (isDense) out.offsets[row] = rows.push(from) - 1;
      else rows[row] = from;
    }
    out.children = type.children.map((field, i) => this.take(children[i], childRows[i], field.type));
    return out;
  }
}

/** The rows whose cells differ from those before them. */
function runStarts(column: ColumnData): number[] {
  const keys = new RowKeys();
  const write = keyWriter(column, EXACT_CELLS, keys);
  const starts: number[] = [];
  for (let row = 0; row < column.length; row++) {
    write(row);
    if (row > 0 && keys.compare(1, 0) === 0) keys.discard();
    else {
      keys.closeAlone();
      starts.push(row);
    }
  }
  return starts;
}

function asList(column: ColumnData, { child, size }: TypeOf<'fixedSizeList'>): ColumnData {
  const list = columnLike(column, { kind: 'largeList', child }, { children: column.children });
  list.offsets = newOffsets(list, column.length + 1, column.length * size);
  for (let row = 0; row <= column.length; row++) list.offsets[row] = row * size;
  return list;
}

/** Where each row's value is. */
function rowsOf(column: ColumnData, locate: (row: number) => number): number[] {
  const rows = new Array<number>(column.length);
  for (let row = 0; row < rows.length; row++) rows[row] = hasValue(column, row) ? locate(row) : NULL_ROW;
  return rows;
}
