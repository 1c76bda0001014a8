// Batches from columns, and from another batch with some of its columns changed.
import { describe, suggest } from '../arguments.js';
import { type Column, DataColumn } from '../batch/column.js';
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { readCells } from '../columns/cells.js';
import { bytesOf, type ColumnData } from '../columns/data.js';
import { EXACT } from '../columns/modes.js';
import { countNulls } from '../columns/nulls.js';
import { newColumn } from '../compute/builders.js';
import { convert } from '../compute/cast.js';
import { isSameLayout } from '../compute/common-layout.js';
import { ArrowError, invalidArgument, quote } from '../errors.js';
import { Lease, Pool } from '../runtime/memory.js';
import { type DataType, type Field, makeField, type TypedArray, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { layoutOf } from '../types/layout.js';
import { inMember, Misfit, misfitAt } from './appender.js';
import { nestingAt } from './column-builder.js';
import { elementType, kindOf } from './kinds.js';
import { newBatch } from './new-batch.js';
import { type BuildOptions, namedFields, withFreeIds } from './options.js';

/** The values of one column. A Column or a typed array is shared, not copied. */
export type Cells = Column | TypedArray | readonly unknown[];

interface MadeColumn {
  readonly field: Field;
  readonly data: ColumnData;
}

/**
 * A batch of columns of one length.
 *
 * @example
 * batchFromColumns({ x: new Float32Array([1, 2]), label: ['a', null] });
 */
export function batchFromColumns(columns: Record<string, Cells>, options?: BuildOptions): RecordBatch {
  return assemble(undefined, columns, options);
}

/**
 * A batch with these columns in place of those of the same names, or after the others. It shares the rest, and each
 * of the two batches may be released without harm to the other.
 *
 * @example
 * withColumns(batch, { doubled: batch.column('fare').valuesAs(Float64Array).map((fare) => 2 * fare) });
 */
export function withColumns(
  batch: RecordBatch<unknown>,
  columns: Record<string, Cells>,
  options?: BuildOptions,
): RecordBatch {
  if (!(batch instanceof DataBatch)) throw invalidArgument(`withColumns takes a record batch, not ${describe(batch)}`);
  return assemble(batch, columns, options);
}

function assemble(
  base: DataBatch<unknown> | undefined,
  given: Record<string, Cells>,
  options?: BuildOptions,
): RecordBatch {
  const named = namedFields(options);
  if (kindOf(given) !== 'Object') {
    throw invalidArgument(`the columns must be an object with the values of each, not ${describe(given)}`);
  }
  const kept = new Map(uniqueNames(base?.schema.fields ?? []).map((key, i) => [key, base?.columns[i] as Cells]));
  const all = new Map([...kept, ...Object.entries(given)]);
  const numRows = commonLength(all, base?.numRows);
  const schema = options?.schema;
  if (schema) for (const [i, key] of uniqueNames(schema.fields).entries()) named.set(key, schema.fields[i]);
  checkNames([...all.keys()], [...named.keys()], schema !== undefined);

  const keys = [...(schema ? named : all).keys()];
  const isUntouched = (key: string): boolean => all.get(key) === kept.get(key) && !named.has(key);
  const ids = new Set<number>();
  for (const key of keys.filter(isUntouched)) withFreeIds((kept.get(key) as Column).field, ids);
  const made = keys.map((key): MadeColumn => {
    const cells = all.get(key) ?? new Array(numRows);
    if (cells instanceof DataColumn && isUntouched(key)) return { field: cells.field, data: cells.data() };
    const { field, data } = makeColumn(key, cells, named.get(key));
    const free = schema ? field : withFreeIds(field, ids);
    return { field: free, data: free === field ? data : convert(data, free.type) };
  });

  // The pool keeps nothing: this lease only holds those of the batches whose memory is shared.
  const lease = new Lease(new Pool(0));
  const origins = new Set([...all.values()].flatMap((cells) => (cells instanceof DataColumn ? [cells.origin] : [])));
  if (base) origins.add(base.parts.origin);
  for (const origin of origins) if (origin.lease) lease.adopt(origin.lease.retain());
  return newBatch(
    {
      schema: schema ?? { fields: made.map(({ field }) => field), metadata: new Map(base?.schema.metadata) },
      numRows,
      columns: made.map(({ data }) => data),
      metadata: new Map(base?.metadata),
      lease,
    },
    {
      modes: base?.parts.origin.modes ?? EXACT,
      isCached: [...origins].some(({ isCached }) => isCached),
      source: base?.parts.origin.source,
    },
  );
}

function commonLength(columns: ReadonlyMap<string, Cells>, numRows: number | undefined): number {
  let [length, source] = [numRows, 'the batch'];
  for (const [name, cells] of columns) {
    if (!Array.isArray(cells) && !elementType(cells) && !(cells instanceof DataColumn)) {
      throw invalidArgument(
        `column ${quote(name)} must be an Array, a typed array or a Column, not ${describe(cells)}`,
      );
    }
    if (length === undefined) [length, source] = [cells.length, `column ${quote(name)}`];
    if (cells.length !== length) {
      throw invalidArgument(`column ${quote(name)} has ${cells.length} rows, but ${source} has ${length}`);
    }
  }
  return length ?? 0;
}

/** A schema must name every column that is given, and `types` only such columns. */
function checkNames(given: readonly string[], named: readonly string[], isSchema: boolean): void {
  const known = new Set(isSchema ? named : given);
  const stray = (isSchema ? given : named).find((name) => !known.has(name));
  if (stray === undefined) return;
  const advice = suggest(stray, [...known]);
  throw isSchema
    ? new ArrowError(
        'SCHEMA_MISMATCH',
        `column ${quote(stray)}: the schema lacks it; add it or leave it out (${advice})`,
      )
    : new ArrowError('NO_SUCH_COLUMN', `types names ${quote(stray)}, but there is no such column; ${advice}`);
}

function makeColumn(name: string, cells: Cells, named: Field | undefined): MadeColumn {
  if (cells instanceof DataColumn) {
    const [data, field] = [cells.data(), named ?? { ...cells.field, name }];
    // The text of a type leaves out the ids of its dictionaries.
    const isSame =
      !named || (formatType(data.type) === formatType(field.type) && (field.nullable || !countNulls(data)));
    if (isSame) return { field, data: isSameLayout(data.type, field.type) ? data : convert(data, field.type) };
    return buildColumn(name, readCells(cells.field, data, EXACT), field);
  }
  const element = elementType(cells);
  if (!element) return buildColumn(name, cells as unknown[], named);
  const field = named ?? makeField(name, element);
  if (!storesAs(field.type, element)) return buildColumn(name, cells as TypedArray, field);
  return { field, data: newColumn(field.type, cells.length, { values: bytesOf(cells as TypedArray) }) };
}

/** Whether `values` of such a column is a typed array of these elements, as an Int32Array is the days of a date32. */
function storesAs(type: DataType, element: DataType): boolean {
  const isTemporal = /^(date|time|duration)/.test(type.kind);
  return type.kind === element.kind || (isTemporal && layoutOf(type).array === layoutOf(element).array);
}

function buildColumn(name: string, cells: ArrayLike<unknown>, field: Field | undefined): MadeColumn {
  const builder = nestingAt(1, { isSettled: false, bytes: 0 }).child(field);
  let row = 0;
  try {
    for (; row < cells.length; row++) builder.append(cells[row]);
    const data = builder.finish();
    return { field: field ?? makeField(name, data.type), data };
  } catch (error) {
    throw misfitAt(row < cells.length ? row : error instanceof Misfit ? error.row : undefined, inMember(name, error));
  }
}
