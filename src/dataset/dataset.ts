// What a scan reads: one file or many, as fragments under one schema. A dataset reads no rows.

import type { ColumnData } from '../columns/data.js';
import { type Choice, type Projection, project } from '../decode/projection.js';
import { errorAt } from '../errors.js';
import type { FolderValues } from '../filter/folder-values.js';
import type { Context } from '../formats/context.js';
import type { Fragment } from '../formats/fragment.js';
import type { DataType, Schema } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';

export interface DatasetOptions {
  /** Whose columns the output has: the first file's (the default), all files', or these. */
  schema?: 'first' | 'union' | Schema;
  /**
   * Whether `key=value` folders become columns, which by default they do, of int32 or text. `'typed'` infers bool,
   * int32, int64, float64, date32 and timestamp, and an object names the types of some keys. Both take `NULL` as null.
   */
  hive?: boolean | 'typed' | Readonly<Record<string, string | DataType>>;
  /** Adds a column of this name: the path or URL, without its query. */
  fileName?: string;
}

export interface FragmentList<F extends Fragment = Fragment> {
  readonly fragments: readonly F[];
  readonly context: Context;
}

/** A dataset as a scan sees it: fragments under one schema. */
export interface FragmentSet<F extends Fragment = Fragment> extends FragmentList<F> {
  /** All that can be chosen or filtered: the declared columns, the partition keys and the file name. */
  readonly columns: StoredSchema;
  /** The name of its last column, where that holds the file's name. Every scan yields it. */
  readonly fileName?: string;
  /** Of a split: the number of its first row in the scan that it was cut from. */
  readonly firstRow?: number;
  /** What to call it in messages, where it is one file. */
  readonly place?: string;
  /** For each column that files disagree on, the error for a scan that uses it. */
  readonly conflicts?: readonly unknown[];
  /** A row with the value that a column has throughout a fragment, where that is known without opening it. */
  constantOf(fragment: Fragment, position: number): ColumnData | undefined;
  /** How a fragment gives these columns. With `strict`, it may store none that the dataset lacks. */
  map(fragment: Fragment, stored: StoredSchema, choices: readonly Choice[], strict: boolean): ColumnMapping;
  /** The same for the paths that a filter tests, which keep the fragment's own types. */
  mapUnconverted(fragment: Fragment, stored: StoredSchema, choices: readonly Choice[]): ColumnMapping;
  /** Of a text column that only folders give. Filters, orders, groups and summaries go by its `parsedType`. */
  readonly folderValues?: (position: number) => FolderValues | undefined;
}

/** The way from a fragment's columns to the dataset's. */
export interface ColumnMapping {
  /** What to read. */
  readonly projection: Projection;
  /** What that becomes. */
  readonly schema: Schema;
  /** Puts the columns that the file does not store between those that it does, and converts those of another type. */
  complete(stored: readonly ColumnData[], numRows: number): readonly ColumnData[];
}

/** A file is a dataset of one, whose columns are just its own. */
export function datasetOfOne<F extends Fragment>(fragment: F, columns: StoredSchema, context: Context): FragmentSet<F> {
  const map: FragmentSet['mapUnconverted'] = (_, stored, choices) => {
    const projection = project(stored, choices);
    return { projection, schema: projection.schema, complete: (columns) => columns };
  };
  const { place } = fragment;
  return { fragments: [fragment], context, columns, place, constantOf: () => undefined, map, mapUnconverted: map };
}

/** Some fragments of a dataset, under the columns and the rules of all of it. */
export const withFragments = (dataset: FragmentSet, fragments: readonly Fragment[]): FragmentSet => ({
  ...dataset,
  fragments,
});

/** The same failure with the dataset's name in front, where it has one. */
export const placeInDataset = ({ place }: FragmentSet, error: unknown): unknown =>
  place === undefined ? error : errorAt(place, error);

/** Cancels the inputs that can be read only once, were opened, and now will not be read. */
export function discardUnread(fragments: readonly Fragment[]): void {
  for (const fragment of fragments) fragment.discard();
}
