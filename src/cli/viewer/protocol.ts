// What the page asks of the server. Every question is whole in itself, so a tab outlives a restart of the server.
import type { Heading } from '../cells.js';

export interface ViewColumn extends Heading {
  /** Its name, made unique. */
  readonly key: string;
  readonly fullType: string;
  /** False for pandas' range index, which cannot be sorted or summed up. */
  readonly isStored: boolean;
  /** Why the rows cannot be sorted by it, if they cannot. */
  readonly whyUnsortable: string | undefined;
  /** Whether its text is JSON, to be shown as a tree. */
  readonly isJson: boolean;
}

export interface SortKey {
  readonly column: string;
  readonly descending: boolean;
}

/** Which rows are listed, and in what order. */
export interface RowQuery {
  /** As typed; empty for all rows. */
  readonly where: string;
  readonly order: readonly SortKey[];
}

export interface View extends RowQuery {
  /** Positions in `Overview.columns`, from left to right. */
  readonly columns: readonly number[];
}

/** It holds no address, since an address may hold a secret. */
export interface Overview {
  /** Every later question names it, and is refused once the input is another. */
  readonly version: string;
  readonly name: string;
  readonly files: number;
  readonly size: number | undefined;
  readonly columns: readonly ViewColumn[];
  /** As the command's flags give it. */
  readonly firstView: View;
}

export interface StorageReport {
  readonly rows: number;
  readonly batches: number;
  readonly codecs: readonly string[];
  readonly columnBytes: readonly (number | null)[];
}

/** A cell's text, of which a long one has only the start; or why it cannot be read. */
export type GridCell = string | null | { readonly failure: string };

/** A `GridCell` of this length may have been cut. */
export const CUT_LENGTH = 2000;

export interface WholeCell {
  readonly text: string | null;
  /** Whether it is too long even for the panel. */
  readonly isCut: boolean;
  /** The number behind a label or a period, which is what a filter takes. */
  readonly stored?: string;
}

export interface SummaryAnswer {
  readonly rows: number;
  readonly nulls: number;
  readonly min: string | null;
  readonly max: string | null;
  readonly mean: string | null;
  /** It takes another pass, so the answer comes first without it. */
  readonly chart?: Chart;
}

export interface Chart {
  readonly title: string;
  readonly bars: readonly Bar[];
  /** Of a histogram: the labels of its two ends. */
  readonly axis?: readonly string[];
}

export interface Bar {
  readonly label: string | null;
  readonly count: number;
  /** The filter for just its rows, where one can be written. */
  readonly where: string | undefined;
  /** In a histogram, its place from the left. Empty ranges have a place, and no bar. */
  readonly slot?: number;
}

/** Why each part of a query cannot be used, where it cannot. */
export type Refusals = Partial<Record<keyof RowQuery, string>>;

/** Each question, and the parts of its answer. Rows go by their numbers in the input, from 0. */
export interface Questions {
  open: [object, Overview];
  changed: [object, boolean];
  check: [RowQuery, Refusals];
  /** The matching rows from `start` on, as the starts and ends of half-open ranges. */
  list: [{ where: string; start: number }, number[]];
  sort: [RowQuery & { offset: number; limit: number }, number[]];
  /** The position of a row in the order. */
  locate: [RowQuery & { row: number }, number];
  cells: [{ rows: number[]; columns: number[] }, GridCell[][]];
  cell: [{ row: number; column: number }, WholeCell];
  summary: [{ where: string; column: number }, SummaryAnswer];
  /** It has no answer for several files, or for one that cannot seek. */
  storage: [object, StorageReport];
}

export type Topic = keyof Questions;
export type Question<T extends Topic> = Questions[T][0];
export type Answer<T extends Topic> = Questions[T][1];

export interface Traffic {
  readonly bytes: number;
  readonly requests: number;
  /** For how long reads have been open with nothing sent or received; null where none is open. */
  readonly silentMs: number | null;
  /** A character for each part of the input: 1 where some of it was fetched. */
  readonly map: string;
}

export interface Failure {
  readonly code: string;
  readonly message: string;
}

/** A line of a reply. One that ends without `failure` or `done` was cut off. */
export interface Line<T extends Topic = Topic> {
  readonly part?: Answer<T>;
  readonly traffic?: Traffic;
  readonly failure?: Failure;
  readonly done?: true;
}
