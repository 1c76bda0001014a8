// Cuts a file's rows into zones, and takes the statistics and Bloom filters of each.

import type { ColumnData } from '../../columns/data.js';
import { areApart, mergeSummaries, NO_ROWS, type Summary } from '../../statistics/summary.js';
import type { BloomFilter } from '../format/bloom.js';
import { writeStatistics } from '../format/summaries.js';
import { WireWriter } from '../format/wire.js';
import { addValues, emptyFilter, trimmed } from './bloom-builder.js';
import type { ChosenColumn } from './columns.js';
import { survey } from './survey.js';

export const ZONE_ROWS = 8192;
/** A zone of this many rows ends with its batch, since a compressed batch is read whole. Tinier batches share one. */
const LEAST_ZONE_ROWS = 1000;

export interface Zones {
  /** Of each zone. */
  readonly rows: readonly number[];
  readonly columns: readonly ZonedColumn[];
}

export interface ZonedColumn {
  /** The statistics of each zone. */
  readonly section: Uint8Array;
  readonly total: Summary;
  /** How many zones do not overlap the one before, as in a sorted or clustered column. */
  readonly steps: number;
}

interface ColumnState {
  zone: Summary;
  previous: Summary;
  total: Summary;
  steps: number;
  filter: BloomFilter | undefined;
  readonly section: WireWriter;
}

export class ZoneBuilder {
  readonly #columns: readonly ChosenColumn[];
  readonly #states: ColumnState[];
  readonly #onFilter: (column: number, filter: BloomFilter) => void;
  readonly #zones: number[] = [];
  #rows = 0;

  constructor(columns: readonly ChosenColumn[], onFilter: (column: number, filter: BloomFilter) => void) {
    this.#columns = columns;
    this.#onFilter = onFilter;
    this.#states = columns.map(() => ({
      zone: NO_ROWS,
      previous: NO_ROWS,
      total: NO_ROWS,
      steps: 0,
      filter: undefined,
      section: new WireWriter(),
    }));
  }

  /** `columnAt` gives the validated top-level column at a position. */
  add(columnAt: (position: number) => ColumnData, numRows: number): void {
    // Without statistics, one zone says as much as many.
    if (this.#columns.length === 0) {
      this.#rows += numRows;
      return;
    }
    for (let start = 0; start < numRows; ) {
      const count = Math.min(numRows - start, ZONE_ROWS - this.#rows);
      for (const [i, { path, hasBloom }] of this.#columns.entries()) {
        const state = this.#states[i];
        const { statistics, values } = survey(columnAt(path[0]), path.slice(1), start, count);
        state.zone = mergeSummaries(state.zone, statistics);
        if (hasBloom) state.filter ??= emptyFilter(ZONE_ROWS);
        if (state.filter) for (const part of values) addValues(state.filter, part);
      }
      start += count;
      this.#rows += count;
      if (this.#rows === ZONE_ROWS) this.#endZone();
    }
    if (this.#rows >= LEAST_ZONE_ROWS) this.#endZone();
  }

  finish(): Zones {
    if (this.#rows > 0) this.#endZone();
    return {
      rows: this.#zones,
      columns: this.#states.map(({ section, total, steps }) => ({ section: section.finish(), total, steps })),
    };
  }

  #endZone(): void {
    for (const [i, state] of this.#states.entries()) {
      writeStatistics(state.section, state.zone);
      state.total = mergeSummaries(state.total, state.zone);
      if (state.filter) this.#onFilter(i, trimmed(state.filter));
      if (areApart(state.previous, state.zone)) state.steps++;
      [state.previous, state.zone, state.filter] = [state.zone, NO_ROWS, undefined];
    }
    this.#zones.push(this.#rows);
    this.#rows = 0;
  }
}
