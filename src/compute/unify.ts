// Gives the chunks of a dictionary column one dictionary, so that their rows can share a batch.
import { ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { Dictionary, type Lineage } from '../columns/dictionary.js';
import { dictionaryIndices } from '../columns/locate.js';
import { firstAbove } from '../columns/search.js';
import { addSpan } from '../columns/spans.js';
import type { Pacer } from '../runtime/pacer.js';
import type { TypeOf } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { equalBytes, type KeyReader, keyReader } from './equality.js';
import { gather, storeIntegers, withDelta } from './gather.js';
import { Overflow } from './interleave.js';

/** Of a longer dictionary only the values in use are merged, so that a few rows stay cheap. */
const MOST_KEPT_WHOLE = 2 ** 16;
const VALUES_PER_SLICE = 2 ** 12;

export interface Unified {
  /** The columns over one dictionary. Their indices are 32 bits wide where it outgrew their type. */
  readonly columns: readonly ColumnData[];
  /** Gives rows that were copied from `columns` their own type of indices back, or throws an `Overflow`. */
  narrow(column: ColumnData): ColumnData;
}

export function withParts(column: ColumnData, parts: Partial<ColumnData>): ColumnData {
  return Object.assign(new ColumnData(column.type, column.length, column.layout), column, parts);
}

/** The values keep the order in which they are first stored. */
export async function unify(columns: readonly ColumnData[], pacer: Pacer): Promise<Unified> {
  const latest = new Map<Lineage, Dictionary>();
  for (const column of columns) {
    const dictionary = column.dictionary as Dictionary;
    if (dictionary.length > (latest.get(dictionary.lineage)?.length ?? 0)) latest.set(dictionary.lineage, dictionary);
  }
  if (latest.size <= 1) {
    const [dictionary = columns[0].dictionary] = latest.values();
    const shared = (column: ColumnData): ColumnData =>
      column.dictionary === dictionary ? column : withParts(column, { dictionary });
    return { columns: columns.map(shared), narrow: (column) => column };
  }

  const { codes, count } = await markWanted(columns, latest, pacer);
  const dictionary = await mergeValues(latest, codes, count, pacer);
  const type = columns[0].type as TypeOf<'dictionary'>;
  const capacity = 2 ** (8 * columns[0].layout.width - (type.indexType.kind.startsWith('u') ? 0 : 1));
  const fits = dictionary.length <= capacity;
  const layout = fits ? columns[0].layout : layoutOf({ ...type, indexType: { kind: 'int32' } });
  const recoded: ColumnData[] = [];
  for (const column of columns) {
    const [indices, codeOf] = [dictionaryIndices(column), codes.get(lineageOf(column)) as Int32Array];
    const moved = new Int32Array(column.length);
    for (let row = 0; row < moved.length; row++) if (hasValue(column, row)) moved[row] = codeOf[indices[row]];
    const out = withParts(column, { layout, dictionary });
    storeIntegers(out, moved);
    recoded.push(out);
    await pacer.pause();
  }
  return { columns: recoded, narrow: fits ? (column) => column : narrower(dictionary, capacity) };
}

const lineageOf = ({ dictionary }: ColumnData): Lineage => (dictionary as Dictionary).lineage;

/** For each dictionary, a 1 for each value to merge; and how many those are. */
async function markWanted(
  columns: readonly ColumnData[],
  latest: ReadonlyMap<Lineage, Dictionary>,
  pacer: Pacer,
): Promise<{ codes: Map<Lineage, Int32Array>; count: number }> {
  const codes = new Map<Lineage, Int32Array>();
  let count = 0;
  for (const [lineage, { length }] of latest) {
    codes.set(lineage, length > MOST_KEPT_WHOLE ? new Int32Array(length) : new Int32Array(length).fill(1));
    if (length <= MOST_KEPT_WHOLE) count += length;
    await pacer.pause();
  }
  for (const column of columns) {
    const marks = codes.get(lineageOf(column));
    if (!marks || marks.length <= MOST_KEPT_WHOLE) continue;
    const indices = dictionaryIndices(column);
    for (let row = 0; row < indices.length; row++) {
      if (!hasValue(column, row)) continue;
      count += 1 - marks[indices[row]];
      marks[indices[row]] = 1;
    }
    await pacer.pause();
  }
  return { codes, count };
}

/** Copies each marked value once, and replaces its mark with its index among the copies. */
async function mergeValues(
  latest: ReadonlyMap<Lineage, Dictionary>,
  codes: ReadonlyMap<Lineage, Int32Array>,
  count: number,
  pacer: Pacer,
): Promise<Dictionary> {
  const table = new ValueTable(count);
  let merged: Dictionary | undefined;
  for (const [lineage, { chunks }] of latest) {
    for (const [i, column] of chunks.entries()) {
      const marks = (codes.get(lineage) as Int32Array).subarray(lineage.starts[i]);
      const keyOf = keyReader(column);
      const mergeSome = (start: number, end: number): void => {
        const spans: number[] = [];
        for (let row = start; row < end; row++) {
          if (marks[row] === 0) continue;
          const known = table.size;
          marks[row] = table.indexOf(keyOf, row);
          if (table.size > known) addSpan(spans, row, row + 1);
        }
        if (spans.length > 0 || !merged) merged = withDelta(merged, gather([{ column, spans }]));
      };
      await pacer.over(column.length, mergeSome, VALUES_PER_SLICE);
    }
  }
  return merged as Dictionary;
}

/** Numbers distinct values as they come. A Map would stall to grow, and would need each value as a string. */
class ValueTable {
  size = 0;
  /** Open addressing: an index plus one, or 0. */
  readonly #slots: Int32Array;
  readonly #hashes: Int32Array;
  readonly #rows: Float64Array;
  readonly #readers: KeyReader[] = [];
  /** Random, so that no file can be made to collide. */
  readonly #seed = (Math.random() * 2 ** 32) | 0;

  constructor(most: number) {
    this.#slots = new Int32Array(2 * most + 1);
    this.#hashes = new Int32Array(most);
    this.#rows = new Float64Array(most);
  }

  indexOf(keyOf: KeyReader, row: number): number {
    const slots = this.#slots;
    const key = keyOf(row);
    const hash = key ? hashBytes(key, this.#seed) : 0;
    let slot = (hash >>> 1) % slots.length;
    for (; slots[slot] !== 0; slot = (slot + 1) % slots.length) {
      const index = slots[slot] - 1;
      if (this.#hashes[index] !== hash) continue;
      const other = this.#readers[index](this.#rows[index]);
      if (key && other ? equalBytes(key, other) : key === other) return index;
    }
    this.#hashes[this.size] = hash;
    this.#rows[this.size] = row;
    this.#readers.push(keyOf);
    slots[slot] = ++this.size;
    return this.size - 1;
  }
}

function hashBytes(bytes: Uint8Array, seed: number): number {
  let hash = seed;
  for (let at = 0; at < bytes.length; at++) {
    hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** Each column gets a dictionary of just the values that it uses, in the order that they have in `dictionary`. */
function narrower(dictionary: Dictionary, capacity: number): Unified['narrow'] {
  const { chunks, starts } = dictionary.lineage;
  return (column) => {
    const codes = storedNumbers<Int32Array>(column);
    const indices = new Map<number, number>();
    for (let row = 0; row < codes.length; row++) {
      if (hasValue(column, row) && indices.set(codes[row], 0).size > capacity) throw new Overflow(row / codes.length);
    }
    const picks = new Map([[0, { column: chunks[0], spans: [] as number[] }]]);
    for (const [index, code] of Int32Array.from(indices.keys()).sort().entries()) {
      indices.set(code, index);
      const chunk = firstAbove(starts, code) - 1;
      const pick = picks.get(chunk) ?? { column: chunks[chunk], spans: [] };
      picks.set(chunk, pick);
      addSpan(pick.spans, code - starts[chunk], code - starts[chunk] + 1);
    }
    const values = gather([...picks.values()]);
    const out = withParts(column, { layout: layoutOf(column.type), dictionary: new Dictionary(values) });
    storeIntegers(
      out,
      codes.map((code) => indices.get(code) ?? 0),
    );
    return out;
  };
}
