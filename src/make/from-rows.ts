// Batches from row objects.
import { aCount, describe, isObject } from '../arguments.js';
import type { RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import { childFields, type Field, type Schema } from '../types/data-type.js';
import { type Appender, type BatchProgress, Misfit, misfitAt } from './appender.js';
import { nestingAt } from './column-builder.js';
import { newBatch } from './new-batch.js';
import { type BuildOptions, namedFields } from './options.js';
import { structAppender } from './struct-appender.js';

/** Without `batchRows`, a batch ends at whichever of these comes first. */
const USUAL_BATCH = { rows: 65_536, bytes: 2 ** 25 };

/**
 * One batch of all the rows. A column's type follows from the JavaScript type of its values, unless it is named.
 *
 * @example
 * batchFromRows([{ id: 1, price: '9.50' }], { types: { id: 'int32', price: 'decimal(10, 2)' } });
 */
export function batchFromRows<Row>(rows: Iterable<Row>, options?: BuildOptions): RecordBatch<Row> {
  const builder = new BatchBuilder<Row>(namedFields(options), options?.schema);
  if (!isObject(rows) || !(Symbol.iterator in rows)) {
    const advice = Symbol.asyncIterator in Object(rows) ? 'batchesFromRows' : 'batchFromColumns';
    throw invalidArgument(`batchFromRows takes an iterable of objects, not ${describe(rows)}; see ${advice}`);
  }
  for (const row of rows) builder.append(row);
  return builder.finish();
}

/**
 * Batches of rows as they come, holding one at a time. The first fixes the schema.
 *
 * @example
 * await write(batchesFromRows(cursor, { types: { id: 'int64' } }), 'orders.arrow');
 */
export function batchesFromRows<Row>(
  rows: Iterable<Row> | AsyncIterable<Row>,
  options?: BuildOptions & { batchRows?: number | undefined },
): AsyncIterable<RecordBatch<Row>> {
  const named = namedFields(options, { batchRows: aCount(1) });
  if (!isObject(rows) || !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
    throw invalidArgument(`batchesFromRows takes an iterable or async iterable of objects, not ${describe(rows)}`);
  }
  const { schema, batchRows } = options ?? {};
  const most = batchRows ? { rows: batchRows, bytes: Infinity } : USUAL_BATCH;
  const batches = {
    // Without this mark, a scan would take an iterable that yields nothing for empty bytes.
    yieldsBatches: true,
    async *[Symbol.asyncIterator]() {
      const builder = new BatchBuilder<Row>(named, schema);
      const fills = (row: Row): boolean => {
        builder.append(row);
        return builder.numRows >= most.rows || builder.progress.bytes >= most.bytes;
      };
      // Waiting for each row of a plain iterable would take longer than storing it.
      if (Symbol.asyncIterator in rows) {
        for await (const row of rows) if (fills(row)) yield builder.finish();
      } else for (const row of rows) if (fills(row)) yield builder.finish();
      // Without rows, an empty batch still tells a writer the columns.
      const owesSchema = !builder.progress.isSettled && (schema || named.size > 0);
      if (builder.numRows > 0 || owesSchema) yield builder.finish();
    },
  };
  return batches;
}

class BatchBuilder<Row> {
  readonly progress: BatchProgress = { isSettled: false, bytes: 0 };
  numRows = 0;
  #rowsBefore = 0;
  #schema: Schema | undefined;
  readonly #appender: Appender;

  constructor(named: ReadonlyMap<string, Field>, schema: Schema | undefined) {
    this.#schema = schema;
    const type = schema && { kind: 'struct' as const, children: schema.fields };
    this.#appender = structAppender(type, nestingAt(1, this.progress), named);
  }

  append(row: Row): void {
    try {
      this.#appender.put(row, this.numRows);
    } catch (error) {
      throw misfitAt(this.#rowsBefore + this.numRows, error);
    }
    this.numRows++;
  }

  finish(): RecordBatch<Row> {
    const { numRows } = this;
    try {
      const { type, children } = this.#appender.finish(numRows, undefined);
      this.#schema ??= { fields: childFields(type), metadata: new Map() };
      this.#rowsBefore += numRows;
      this.numRows = this.progress.bytes = 0;
      this.progress.isSettled = true;
      return newBatch({ schema: this.#schema, numRows, columns: children });
    } catch (error) {
      throw misfitAt(
        error instanceof Misfit && error.row !== undefined ? this.#rowsBefore + error.row : undefined,
        error,
      );
    }
  }
}
