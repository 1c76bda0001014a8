import { type ColumnData, storedNumbers } from '../columns/data.js';
import type { Dictionary, Lineage } from '../columns/dictionary.js';
import { runFinder } from '../columns/locate.js';
import { validityReader } from '../columns/nulls.js';
import { sliceData } from '../columns/slice.js';
import { kernelsFor } from '../kernels/table.js';
import type { Kernel } from './kernel.js';

/** The results for the values of a dictionary's first chunks. `mask` has room for more. */
interface DictionaryResults {
  mask: Uint8Array;
  chunkCount: number;
}

/** Takes a kernel through nulls, structs, dictionaries and runs to the stored values. */
export class ColumnTest {
  readonly #kernel: Kernel;
  readonly #whenNull: number;
  readonly #dictionaries = new WeakMap<Lineage, DictionaryResults>();

  /** `whenNull` is the result, 0 or 1, for a null cell. */
  constructor(kernel: Kernel, whenNull: number) {
    this.#kernel = kernel;
    this.#whenNull = whenNull;
  }

  /** A byte a row, 1 where the test is true. The cell lies under `depth` structs of one child each. */
  run(column: ColumnData, depth: number): Uint8Array {
    if (column.type.kind === 'struct' && depth > 0)
      return this.#markNulls(column, this.run(column.children[0], depth - 1));
    const mask = new Uint8Array(column.length);
    if (column.type.kind === 'null' || column.length === 0) return mask.fill(this.#whenNull);
    if (column.dictionary) lookUp(column, this.#testDictionary(column.dictionary, depth), mask);
    else if (column.type.kind === 'runEndEncoded') this.#testRuns(column, depth, mask);
    else this.#kernel(column, mask);
    return this.#markNulls(column, mask);
  }

  #markNulls(column: ColumnData, mask: Uint8Array): Uint8Array {
    if (column.type.kind === 'union') {
      const isValid = validityReader(column);
      for (let row = 0; row < mask.length; row++) if (!isValid(row)) mask[row] = this.#whenNull;
    } else if (column.validity) {
      fillClearBits(column.validity, column.bitOffset, this.#whenNull, mask);
    }
    return mask;
  }

  /** Tests only the chunks that earlier batches have not. */
  #testDictionary({ lineage, chunkCount, length }: Dictionary, depth: number): Uint8Array {
    const results = this.#dictionaries.get(lineage) ?? { mask: new Uint8Array(length), chunkCount: 0 };
    this.#dictionaries.set(lineage, results);
    if (results.mask.length < length) {
      const grown = new Uint8Array(2 * length);
      grown.set(results.mask);
      results.mask = grown;
    }
    for (; results.chunkCount < chunkCount; results.chunkCount++) {
      results.mask.set(this.run(lineage.chunks[results.chunkCount], depth), lineage.starts[results.chunkCount]);
    }
    return results.mask;
  }

  #testRuns(column: ColumnData, depth: number, mask: Uint8Array): void {
    const runOf = runFinder(column);
    const first = runOf(0);
    const ends = storedNumbers(column.children[0]);
    const results = this.run(sliceData(column.children[1], first, runOf(column.length - 1) + 1), depth);
    for (let run = 0, row = 0; run < results.length; run++) {
      const end = Math.min(Number(ends[first + run]) - column.runOffset, mask.length);
      for (; row < end; row++) mask[row] = results[run];
    }
  }
}

function lookUp(column: ColumnData, results: Uint8Array, mask: Uint8Array): void {
  const { width } = column.layout;
  if (kernelsFor(mask.length)?.lookUp(column.values, width, results, mask)) return;
  // One class of array keeps the loop fast. Of a 64-bit index, the low word is enough.
  const indices =
    width < 4 ? new Int32Array(storedNumbers<Int16Array>(column)) : storedNumbers<Int32Array>(column, Int32Array);
  const step = width === 8 ? 2 : 1;
  for (let row = 0; row < mask.length; row++) {
    const index = indices[row * step];
    // An index under a null may be anything.
    if (index >= 0 && index < results.length) mask[row] = results[index];
  }
}

function fillClearBits(bits: Uint8Array, offset: number, value: number, mask: Uint8Array): void {
  for (let byte = offset >>> 3; 8 * byte < offset + mask.length; byte++) {
    for (let clear = ~bits[byte] & 0xff; clear !== 0; clear &= clear - 1) {
      const row = 8 * byte + 31 - Math.clz32(clear & -clear) - offset;
      if (row >= 0 && row < mask.length) mask[row] = value;
    }
  }
}
