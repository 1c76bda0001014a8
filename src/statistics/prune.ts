// A predicate and an index to the files and the rows that may match.

import { addSpan } from '../columns/spans.js';
import { type ColumnPredicate, type Comparison, EQUAL, type Predicate } from '../filter/predicate.js';
import { Lookup, type ZonesInDoubt } from '../indexes/bloom-lookup.js';
import type { FileIndex } from '../indexes/format/file-index.js';
import type { IndexedFile, ShapeReader } from '../indexes/format/index-reader.js';
import { sum } from '../indexes/format/root.js';
import type { Range } from '../ranges.js';
import type { Run } from '../runtime/run.js';
import type { ColumnPath } from '../types/column-path.js';
import { isText } from '../types/data-type.js';
import { isSameType } from '../types/same-type.js';
import { bloomBytes, comparisonTest, prefixTest, type StatisticsTest } from './may-match.js';
import type { Statistics } from './summary.js';

/** Each is a read, and with many values nearly every zone would hold one by chance. */
const MOST_LOOKUPS = 128;
/** So many stripes come along with the statistics. More wait a round trip, to see which of them are still needed. */
const MOST_EAGER_READS = 16;

/** A predicate over the columns of an index. What the index cannot judge is an `and` of nothing, which is true. */
type Pruning = { readonly op: 'and' | 'or'; readonly parts: readonly Pruning[] } | ColumnPruning;

interface ColumnPruning {
  readonly op: 'column';
  readonly column: number;
  readonly test: StatisticsTest;
  readonly lookup?: Lookup;
}

/** Files or zones, and what is known of each. */
interface Units {
  readonly length: number;
  statistics(column: number): Promise<readonly Statistics[]>;
  /** Among the zones of the shape. */
  zonesOf(unit: number): Range;
}

const ANYTHING: Pruning = { op: 'and', parts: [] };

/** One predicate, over the files of one shape, for one run. */
export class Pruner {
  readonly #shape: ShapeReader;
  readonly #run: Run;
  readonly #pruning: Pruning;
  #stripeReads = 0;
  #files: Promise<Uint8Array> | undefined;

  /** `storedPath` gives where the files keep a column of the predicate, if they do. */
  constructor(
    predicate: Predicate,
    storedPath: (path: ColumnPath) => ColumnPath | undefined,
    shape: ShapeReader,
    run: Run,
  ) {
    const columns = new Map(shape.root.columns.map(({ path }, column) => [`${path}`, column]));
    let lookups = 0;
    const convert = (part: Predicate): Pruning => {
      if ('parts' in part) return { op: part.op, parts: part.parts.map(convert) };
      const column = columns.get(`${storedPath(part.column)}`);
      const test = column === undefined ? undefined : testOf(part, shape, column);
      if (column === undefined || !test) return ANYTHING;
      const looksUp = isLookup(part) && shape.root.columns[column].hasBloom;
      if (!looksUp || lookups + part.keys.length > MOST_LOOKUPS) return { op: 'column', column, test };
      lookups += part.keys.length;
      const values = part.keys.map((key) => bloomBytes(key, shape.types[column]));
      const lookup = new Lookup(shape, column, values, run);
      this.#stripeReads += lookup.reads;
      return { op: 'column', column, test, lookup };
    };
    this.#pruning = convert(predicate);
    this.#shape = shape;
    this.#run = run;
  }

  async mayMatchFile({ position }: IndexedFile): Promise<boolean> {
    const { files } = this.#shape;
    this.#files ??= this.#mask({
      length: files.length,
      statistics: (column) => this.#shape.fileStatistics(column, this.#run),
      zonesOf: (i) => [files[i].firstZone, files[i].firstZone + files[i].numZones],
    });
    return (await this.#files)[position] === 1;
  }

  /** As spans of the file's rows. */
  async rowsThatMayMatch(index: FileIndex): Promise<number[]> {
    const { zones } = index.directory;
    const mask = await this.#mask({
      length: zones.length,
      statistics: (column) => index.zoneStatistics(column, this.#run),
      zonesOf: (zone) => [index.file.firstZone + zone, index.file.firstZone + zone + 1],
    });
    const spans: number[] = [];
    for (let zone = 0, row = 0; zone < zones.length; row += zones[zone++]) {
      if (mask[zone]) addSpan(spans, row, row + zones[zone]);
    }
    return spans;
  }

  /** A byte a unit: 0 where none of its rows matches. */
  async #mask(units: Units): Promise<Uint8Array> {
    if (this.#stripeReads <= MOST_EAGER_READS) return maskOf(this.#pruning, units, () => Infinity);
    const byStatistics = await maskOf(this.#pruning, units, () => 0);
    const zones = [...byStatistics.keys()].filter((unit) => byStatistics[unit]).map(units.zonesOf);
    const inDoubt: ZonesInDoubt = (start, end) =>
      sum(zones.map(([from, to]) => Math.max(0, Math.min(to, end) - Math.max(from, start))));
    return maskOf(this.#pruning, units, inDoubt);
  }
}

/** All sections are asked for at once. */
async function maskOf(pruning: Pruning, units: Units, inDoubt: ZonesInDoubt): Promise<Uint8Array> {
  if (pruning.op === 'column') {
    const { column, test, lookup } = pruning;
    const [statistics, zones] = await Promise.all([units.statistics(column), lookup?.zonesThatMayHold(inDoubt)]);
    const mayHold = (unit: number): boolean => !zones || zones.subarray(...units.zonesOf(unit)).includes(1);
    return Uint8Array.from(statistics, (each, unit) => +(test(each) && mayHold(unit)));
  }
  const needsAll = pruning.op === 'and';
  const mask = new Uint8Array(units.length).fill(+needsAll);
  const merge = async (part: Pruning): Promise<void> => {
    const other = await maskOf(part, units, inDoubt);
    for (let i = 0; i < mask.length; i++) mask[i] = needsAll ? mask[i] & other[i] : mask[i] | other[i];
  };
  await Promise.all(pruning.parts.map(merge));
  return mask;
}

const isLookup = (part: ColumnPredicate): part is Comparison =>
  part.op === 'compare' && part.accepts === EQUAL && !part.isBool8;

function testOf(predicate: ColumnPredicate, { types }: ShapeReader, column: number): StatisticsTest | undefined {
  switch (predicate.op) {
    case 'isNull':
      return ({ nulls }) => nulls > 0;
    case 'notNull':
      return ({ rows, nulls }) => rows > nulls;
    case 'contains':
      return undefined;
    case 'like':
      return isText(types[column]) ? prefixTest(predicate.prefix) : undefined;
    case 'compare':
      // Keys in another unit or scale would rule out the wrong rows.
      return isSameType(predicate.type, types[column]) ? comparisonTest(predicate, types[column]) : undefined;
  }
}
