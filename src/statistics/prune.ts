// A predicate and statistics to the files and the rows that may match. Only what is provably false is ruled out.
import { addSpan } from '../columns/spans.js';
import { type ColumnPredicate, type Comparison, EQUAL, type Predicate } from '../filter/predicate.js';
import type { Range } from '../ranges.js';
import type { Run } from '../runtime/run.js';
import type { ColumnPath } from '../types/column-path.js';
import { type DataType, isText } from '../types/data-type.js';
import { isSameType } from '../types/same-type.js';
import { comparisonTest, prefixTest, type SummaryTest } from './may-match.js';
import type { ColumnStatistics, FileGroup, Lookup, ZoneStatistics, ZonesInDoubt } from './statistics.js';
import type { Summary } from './summary.js';

/** Each value is a read of a Bloom filter, and with many values nearly every zone would hold one by chance. */
const MOST_LOOKUPS = 128;
/** So many reads of Bloom filters go out beside those of the summaries. More wait a round trip, to see which are needed. */
const MOST_EAGER_READS = 16;

/** A predicate over statistics. What they cannot judge is an `and` of nothing, which is true. */
type PruningPredicate = { readonly op: 'and' | 'or'; readonly parts: readonly PruningPredicate[] } | PruningTest;

interface PruningTest {
  readonly op: 'column';
  readonly column: ColumnStatistics;
  readonly test: SummaryTest;
  readonly lookup?: Lookup;
}

/** The things to be judged: the files of a group, or the zones of a file. */
interface Containers {
  readonly length: number;
  summaries(column: ColumnStatistics): Promise<readonly Summary[]>;
  /** Among the zones of the group. */
  zonesOf(container: number): Range;
}

const ANYTHING: PruningPredicate = { op: 'and', parts: [] };

/** One predicate, over the files of one group, for one run. */
export class Pruner {
  readonly #group: FileGroup;
  readonly #run: Run;
  readonly #predicate: PruningPredicate;
  #bloomReads = 0;
  #files: Promise<Uint8Array> | undefined;

  /** `columnAt` gives the statistics of a column of the predicate, if the group has them. */
  constructor(
    predicate: Predicate,
    columnAt: (path: ColumnPath) => ColumnStatistics | undefined,
    group: FileGroup,
    run: Run,
  ) {
    let lookups = 0;
    const convert = (part: Predicate): PruningPredicate => {
      if ('parts' in part) return { op: part.op, parts: part.parts.map(convert) };
      const column = columnAt(part.column);
      const test = column && testOf(part, column.type);
      if (!column || !test) return ANYTHING;
      if (!column.lookUp || !isEquality(part) || lookups + part.keys.length > MOST_LOOKUPS) {
        return { op: 'column', column, test };
      }
      lookups += part.keys.length;
      const lookup = column.lookUp(part.keys, run);
      this.#bloomReads += lookup.reads;
      return { op: 'column', column, test, lookup };
    };
    this.#predicate = convert(predicate);
    this.#group = group;
    this.#run = run;
  }

  /** Of the file at this position in the group. */
  async mayMatchFile(position: number): Promise<boolean> {
    const { files } = this.#group;
    this.#files ??= this.#mask({
      length: files.length,
      summaries: (column) => column.byFile(this.#run),
      zonesOf: (i) => [files[i].firstZone, files[i].firstZone + files[i].numZones],
    });
    return (await this.#files)[position] === 1;
  }

  /** As spans of the rows of the file at this position. */
  async rowsThatMayMatch(position: number, zones: ZoneStatistics): Promise<number[]> {
    const { firstZone } = this.#group.files[position];
    const { rows } = zones;
    const mask = await this.#mask({
      length: rows.length,
      summaries: (column) => zones.byZone(column, this.#run),
      zonesOf: (zone) => [firstZone + zone, firstZone + zone + 1],
    });
    const spans: number[] = [];
    for (let zone = 0, row = 0; zone < rows.length; row += rows[zone++]) {
      if (mask[zone]) addSpan(spans, row, row + rows[zone]);
    }
    return spans;
  }

  /** A byte a container: 0 where none of its rows matches. */
  async #mask(containers: Containers): Promise<Uint8Array> {
    if (this.#bloomReads <= MOST_EAGER_READS) return maskOf(this.#predicate, containers, () => Infinity);
    const bySummaries = await maskOf(this.#predicate, containers, () => 0);
    const zones = [...bySummaries.keys()].filter((i) => bySummaries[i]).map(containers.zonesOf);
    const inDoubt: ZonesInDoubt = (start, end) =>
      zones.reduce((sum, [from, to]) => sum + Math.max(0, Math.min(to, end) - Math.max(from, start)), 0);
    return maskOf(this.#predicate, containers, inDoubt);
  }
}

/** The statistics of all the predicate's columns are asked for at once, so that they take one round trip. */
async function maskOf(predicate: PruningPredicate, containers: Containers, inDoubt: ZonesInDoubt): Promise<Uint8Array> {
  if (predicate.op === 'column') {
    const { column, test, lookup } = predicate;
    const [summaries, zones] = await Promise.all([containers.summaries(column), lookup?.zonesThatMayHold(inDoubt)]);
    const mayHold = (i: number): boolean => !zones || zones.subarray(...containers.zonesOf(i)).includes(1);
    return Uint8Array.from(summaries, (summary, i) => +(test(summary) && mayHold(i)));
  }
  const needsAll = predicate.op === 'and';
  const mask = new Uint8Array(containers.length).fill(+needsAll);
  const merge = async (part: PruningPredicate): Promise<void> => {
    const other = await maskOf(part, containers, inDoubt);
    for (let i = 0; i < mask.length; i++) mask[i] = needsAll ? mask[i] & other[i] : mask[i] | other[i];
  };
  await Promise.all(predicate.parts.map(merge));
  return mask;
}

const isEquality = (part: ColumnPredicate): part is Comparison =>
  part.op === 'compare' && part.accepts === EQUAL && !part.isBool8;

function testOf(predicate: ColumnPredicate, type: DataType): SummaryTest | undefined {
  switch (predicate.op) {
    case 'isNull':
      return ({ nulls }) => nulls > 0;
    case 'notNull':
      return ({ rows, nulls }) => rows > nulls;
    case 'contains':
      return undefined;
    case 'like':
      return isText(type) ? prefixTest(predicate.prefix) : undefined;
    case 'compare':
      // Keys in another unit or scale would rule out the wrong rows.
      return isSameType(predicate.type, type) ? comparisonTest(predicate, type) : undefined;
  }
}
