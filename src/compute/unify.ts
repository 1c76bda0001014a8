// Gives the chunks of a dictionary column one dictionary, so that their rows can share a batch.
import { type ColumnData, hasValue } from '../columns/data.js';
import { Dictionary, type Lineage } from '../columns/dictionary.js';
import { dictionaryIndices } from '../columns/locate.js';
import { spansOfRows } from '../columns/pick-spans.js';
import type { Pacer } from '../runtime/pace.js';
import { type DataType, hasDictionary, type TypeOf } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { checkIndicesFit, greatestInteger, indexBuffers, integerValues, withParts } from './builders.js';
import { DictionaryMerger } from './dictionary-merger.js';
import { concatData, gather, latestDictionaries, withDelta } from './gather.js';
import { fewerRowsMayFit } from './overflow.js';
import { rowsBetween, usedValues } from './stored-values.js';

/** Of a longer dictionary only the values in use are merged, so that a few rows stay cheap. */
const MOST_KEPT_WHOLE = 2 ** 16;
const VALUES_PER_SLICE = 2 ** 12;
const INT32 = { kind: 'int32' } as const;

export interface Unified {
  /** The columns over one dictionary. Their indices are 32 bits wide where it outgrew their type. */
  readonly columns: readonly ColumnData[];
  /** Gives rows that were copied from `columns` their own type of indices back, or throws an `OverflowError`. */
  narrow(column: ColumnData): ColumnData;
}

/** The values keep the order in which they are first stored. */
export async function unify(columns: readonly ColumnData[], pacer: Pacer): Promise<Unified> {
  const latest = latestDictionaries(columns);
  if (latest.size <= 1) {
    const [dictionary = columns[0].dictionary] = latest.values();
    const shared = (column: ColumnData): ColumnData =>
      column.dictionary === dictionary ? column : withParts(column, { dictionary });
    return { columns: columns.map(shared), narrow: (column) => column };
  }

  const codes = await markWanted(columns, latest, pacer);
  const merged = await mergeValues(latest, codes, pacer);
  const type = columns[0].type as TypeOf<'dictionary'>;
  const whole = merged.length <= greatestInteger(type) + 1 ? asOneDictionary(merged, type.valueType) : undefined;
  const dictionary = whole ?? merged;
  const storedType = whole ? type : { ...type, indexType: INT32 };
  const layout = layoutOf(storedType);
  const recoded: ColumnData[] = [];
  for (const column of columns) {
    const [indices, codeOf] = [dictionaryIndices(column), codes.get(lineageOf(column)) as Int32Array];
    const moved = new Int32Array(column.length);
    for (let row = 0; row < moved.length; row++) if (hasValue(column, row)) moved[row] = codeOf[indices[row]];
    recoded.push(withParts(column, { layout, dictionary, values: integerValues(storedType, moved) }));
    await pacer.pause();
  }
  return { columns: recoded, narrow: whole ? (column) => column : withOwnDictionary };
}

const lineageOf = ({ dictionary }: ColumnData): Lineage => (dictionary as Dictionary).lineage;

/** For each dictionary, a 1 for each value to merge. */
async function markWanted(
  columns: readonly ColumnData[],
  latest: ReadonlyMap<Lineage, Dictionary>,
  pacer: Pacer,
): Promise<Map<Lineage, Int32Array>> {
  const codes = new Map<Lineage, Int32Array>();
  for (const [lineage, { length }] of latest) {
    codes.set(lineage, length > MOST_KEPT_WHOLE ? new Int32Array(length) : new Int32Array(length).fill(1));
    await pacer.pause();
  }
  for (const column of columns) {
    const marks = codes.get(lineageOf(column));
    if (!marks || marks.length <= MOST_KEPT_WHOLE) continue;
    const indices = dictionaryIndices(column);
    for (let row = 0; row < indices.length; row++) if (hasValue(column, row)) marks[indices[row]] = 1;
    await pacer.pause();
  }
  return codes;
}

/** Copies each marked value once, and replaces its mark with its index among the copies. */
async function mergeValues(
  latest: ReadonlyMap<Lineage, Dictionary>,
  codes: ReadonlyMap<Lineage, Int32Array>,
  pacer: Pacer,
): Promise<Dictionary> {
  const merger = new DictionaryMerger(INT32);
  const [
    {
      chunks: [sample],
    },
  ] = latest.keys();
  let merged: Dictionary | undefined;
  for (const [lineage, { chunks }] of latest) {
    for (const [i, column] of chunks.entries()) {
      const marks = (codes.get(lineage) as Int32Array).subarray(lineage.starts[i]);
      const mergeSome = (start: number, end: number): void => {
        const rows = rowsBetween(start, end).filter((row) => marks[row] === 1);
        const indices = merger.merge({ column, rows }, (added) => {
          merged = withDelta(merged, gather(added));
        });
        for (let at = 0; at < rows.length; at++) marks[rows[at]] = indices[at];
      };
      await pacer.over(column.length, mergeSome, VALUES_PER_SLICE);
    }
  }
  return merged ?? new Dictionary(gather([{ column: sample, spans: [] }]));
}

/**
 * The chunks of a merged dictionary come from different files. Any dictionaries inside their values must become one too,
 * or the values could not be read or written as one column. Undefined where those outgrow their own indices.
 */
function asOneDictionary(merged: Dictionary, valueType: DataType): Dictionary | undefined {
  try {
    return hasDictionary(valueType) ? new Dictionary(concatData(merged.chunks)) : merged;
  } catch (error) {
    if (fewerRowsMayFit(error)) return undefined;
    throw error;
  }
}

/** The column with its own type of indices, into a dictionary of just the values that it uses. */
function withOwnDictionary(column: ColumnData): ColumnData {
  const { indexType } = column.type as TypeOf<'dictionary'>;
  const { parts, positions, firstUses } = usedValues(column);
  checkIndicesFit(indexType, firstUses.length, firstUses[greatestInteger(indexType) + 1] / column.length);
  const none = { column: lineageOf(column).chunks[0], spans: [] };
  const values = gather([none, ...parts.map((part) => ({ column: part.column, spans: spansOfRows(part.rows) }))]);
  const buffers = indexBuffers(indexType, positions);
  return withParts(column, { ...buffers, layout: layoutOf(column.type), dictionary: new Dictionary(values) });
}
