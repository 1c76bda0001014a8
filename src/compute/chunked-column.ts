// A column that is held as many chunks, whose dictionaries may differ.
import { equalBytes } from '../columns/byte-loops.js';
import { bytesOf, type ColumnData, NO_BYTES } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import type { Pacer } from '../runtime/pace.js';
import { withParts } from './builders.js';
import { type Interleaver, interleaver } from './interleave.js';
import { type Unified, unify } from './unify.js';

/** The dictionary columns at or below `column`, depth first. */
export function dictionaryColumns(column: ColumnData): ColumnData[] {
  return column.dictionary ? [column] : column.children.flatMap(dictionaryColumns);
}

/** `replace` is given each of `dictionaryColumns(column)` and its position among them. */
function mapDictionaries(column: ColumnData, replace: (column: ColumnData, slot: number) => ColumnData): ColumnData {
  let slot = 0;
  const map = (each: ColumnData): ColumnData => {
    if (each.dictionary) return replace(each, slot++);
    const children = each.children.map(map);
    return children.some((child, i) => child !== each.children[i]) ? withParts(each, { children }) : each;
  };
  return map(column);
}

/** Drops a dictionary that equals the one before it, so that many files with the same one hold it once. */
export class EqualDictionaries {
  readonly #pacer: Pacer;
  readonly #previous: Dictionary[] = [];
  readonly #standIns = new WeakMap<Dictionary, Dictionary>();

  constructor(pacer: Pacer) {
    this.#pacer = pacer;
  }

  /** Whether `share` has anything to do. */
  differ(columns: readonly ColumnData[]): boolean {
    return columns.flatMap(dictionaryColumns).some(({ dictionary }, slot) => dictionary !== this.#previous[slot]);
  }

  /** The columns of a batch. All batches have the same types. */
  async share(columns: readonly ColumnData[]): Promise<ColumnData[]> {
    for (const [slot, column] of columns.flatMap(dictionaryColumns).entries()) {
      const dictionary = column.dictionary as Dictionary;
      const previous = this.#previous[slot];
      if (!this.#standIns.has(dictionary)) {
        const isOther = previous && previous.lineage !== dictionary.lineage;
        const isEqual = isOther && (await storedAlike(previous, dictionary, this.#pacer));
        this.#standIns.set(dictionary, isEqual ? previous : dictionary);
      }
      this.#previous[slot] = this.#standIns.get(dictionary) as Dictionary;
    }
    let slot = 0;
    return columns.map((column) =>
      mapDictionaries(column, (each) => withParts(each, { dictionary: this.#previous[slot++] })),
    );
  }
}

/** Whether two dictionaries of one type are stored alike. If so they are equal; if not they still may be. */
export async function storedAlike(a: Dictionary, b: Dictionary, pacer: Pacer): Promise<boolean> {
  if (a.length !== b.length || a.chunkCount !== b.chunkCount) return false;
  const [ours, theirs] = [a, b].map(({ chunks }) => chunks.flatMap(partsOf));
  if (ours.length !== theirs.length || ours.some((part, i) => part.length !== theirs[i].length)) return false;
  for (const [i, part] of ours.entries()) {
    for (let start = 0; start < part.length; start += 2 ** 20) {
      const end = start + 2 ** 20;
      if (!equalBytes(part.subarray(start, end), theirs[i].subarray(start, end))) return false;
      await pacer.pause();
    }
  }
  return true;
}

function partsOf(column: ColumnData): Uint8Array[] {
  const { length, bitOffset, runOffset, validity, values, offsets, sizes, data, children, dictionary } = column;
  const numbers = Float64Array.of(length, bitOffset, runOffset, data.length, dictionary?.chunkCount ?? 0);
  const below = [...children, ...(dictionary?.chunks ?? [])].flatMap(partsOf);
  return [bytesOf(numbers), validity ?? NO_BYTES, values, bytesOf(offsets), bytesOf(sizes), ...data, ...below];
}

/** As `interleaver`, for chunks whose dictionaries may differ. */
export async function unifyingInterleaver(chunks: readonly ColumnData[], pacer: Pacer): Promise<Interleaver> {
  if (dictionaryColumns(chunks[0]).length === 0) return interleaver(chunks);
  const found = chunks.map(dictionaryColumns);
  const unified: Unified[] = [];
  for (const slot of found[0].keys()) {
    const columns = found.map((each) => each[slot]);
    unified.push(await unify(columns, pacer));
  }
  const interleave = interleaver(chunks.map((chunk, i) => mapDictionaries(chunk, (_, at) => unified[at].columns[i])));
  const narrowers = unified.map(({ narrow }) => narrow);
  return (places) => mapDictionaries(interleave(places), (column, slot) => narrowers[slot](column));
}
