import { DataBatch } from '../../batch/record-batch.js';
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { sliceData } from '../../columns/slice.js';
import type { Accumulator } from '../../compute/accumulators/accumulator.js';
import type { Count } from '../../compute/accumulators/count.js';
import { Grouper } from '../../compute/grouper.js';
import { endOfStep, sizeOfRows } from '../../compute/interleave.js';
import { numberBuckets } from '../../compute/number-buckets.js';
import { parsedColumn } from '../../compute/parsed-column.js';
import { columnAt, inLayout, plainCopy } from '../../compute/plain-values.js';
import { sortedPositions } from '../../compute/sort.js';
import { rowsBetween } from '../../compute/stored-values.js';
import { TimeBuckets } from '../../compute/time-buckets.js';
import { arrowError, errorAt, hint, quote } from '../../errors.js';
import type { Context } from '../../formats/context.js';
import { Lease } from '../../runtime/memory.js';
import type { Pacer } from '../../runtime/pace.js';
import { isFloat, type Schema } from '../../types/data-type.js';
import { HeldRows } from '../select/held-rows.js';
import { type Aggregation, accumulatorOf, type GroupKey, keyColumnOf, type Operand } from './aggregation.js';

/** The most rows that are added between pauses. */
const STEP_ROWS = 2 ** 16;

/** The groups of one run of an aggregation: their keys, and an accumulator for each measure. */
export class Groups {
  readonly #aggregation: Aggregation;
  readonly #context: Context;
  readonly #pacer: Pacer;
  readonly #grouper: Grouper;
  readonly #accumulators: readonly Accumulator[];
  /** For each key, the way from its column to the cells that are grouped. */
  readonly #bucketers: readonly ((column: ColumnData) => ColumnData)[];
  /** The keys as cells, a row for each group. */
  readonly #keyRows: HeldRows;
  readonly #keySchema: Schema;
  #keyBytes = 0;
  /** Without keys, every row is in group 0. */
  #zeros: Int32Array | undefined;

  constructor(aggregation: Aggregation, context: Context, pacer: Pacer) {
    const { keys, measures } = aggregation;
    this.#aggregation = aggregation;
    this.#context = context;
    this.#pacer = pacer;
    const keyColumns = keys.map(({ output, parsedType }) => keyColumnOf({ field: output, parsedType }));
    this.#grouper = new Grouper(keyColumns, pacer);
    this.#accumulators = measures.map((measure) => accumulatorOf(measure, aggregation, pacer));
    this.#bucketers = keys.map(bucketerOf);
    this.#keySchema = { fields: keys.map(({ output }) => output), metadata: new Map() };
    this.#keyRows = new HeldRows(pacer, (columns) => {
      for (const column of columns) this.#keyBytes += sizeOfRows(column, 0, column.length);
    });
  }

  get size(): number {
    return this.#aggregation.keys.length > 0 ? this.#grouper.table.size : 1;
  }

  /** Adds a batch of the operator's input. */
  async add(batch: DataBatch): Promise<void> {
    const { keys, measures, isMerge } = this.#aggregation;
    const columns = batch.data();
    if (columns.length === 0) return this.#addBareRows(batch.numRows);
    for (let start = 0, end = 0; start < batch.numRows; start = end) {
      end = endOfStep(columns, start, Math.min(batch.numRows, start + STEP_ROWS));
      const step = columns.map((column) => sliceData(column, start, end));
      if (isMerge) await this.merge(step.slice(0, keys.length), step.slice(keys.length));
      else {
        const groups = await this.#assign(
          keys.map(({ path }) => columnAt(step, path)),
          end - start,
        );
        for (const [i, { operand }] of measures.entries()) {
          await this.#accumulators[i].update(
            groups,
            operand ? cellsOf(operand, columnAt(step, operand.path)) : step[0],
          );
          await this.#pacer.pause();
        }
        this.#checkMemory();
      }
      await this.#pacer.pause();
    }
  }

  /** Adds rows that each have a state for every measure. */
  async merge(keys: readonly ColumnData[], states: readonly ColumnData[]): Promise<void> {
    const groups = await this.#assign(keys, (keys[0] ?? states[0]).length);
    for (const [i, accumulator] of this.#accumulators.entries()) {
      await accumulator.merge(groups, inLayout(states[i], accumulator.stateType));
    }
    this.#checkMemory();
    await this.#pacer.pause();
  }

  /** The groups from `offset` up to `end`, in the order of their keys. Partial results need no order, and have none. */
  async *batches(offset: number, end: number): AsyncGenerator<DataBatch> {
    const { keys, measures, schema, isPartial } = this.#aggregation;
    await this.#reserve();
    const isSorted = keys.length > 0 && !isPartial;
    const all = isSorted
      ? await sortedPositions(this.#grouper.table.keys, end, this.#pacer)
      : rowsBetween(0, this.size);
    const wanted = all.subarray(offset, end);
    const keyBatches =
      keys.length > 0 ? this.#keyRows.inOrder(wanted) : [this.#batchOf(this.#keySchema, [], wanted.length)];
    let done = 0;
    for await (const { numRows, parts } of keyBatches) {
      const groups = wanted.subarray(done, done + numRows);
      const columns = [...parts.columns];
      for (const [i, accumulator] of this.#accumulators.entries()) {
        try {
          columns.push(isPartial ? await accumulator.state(groups) : accumulator.finish(groups));
        } catch (error) {
          throw errorAt(`column ${quote(measures[i].name)}`, error);
        }
        await this.#pacer.pause();
      }
      done += numRows;
      if (numRows > 0) yield this.#batchOf(schema, columns, numRows);
    }
  }

  /** Input without columns is only counted, and one batch of it may stand for a whole file. */
  async #addBareRows(numRows: number): Promise<void> {
    await this.#reserve();
    for (const accumulator of this.#accumulators) (accumulator as Count).counts[0] += numRows;
  }

  async #assign(stored: readonly ColumnData[], numRows: number): Promise<Int32Array> {
    if (stored.length === 0) {
      await this.#reserve();
      this.#zeros ??= new Int32Array(STEP_ROWS);
      return this.#zeros.subarray(0, numRows);
    }
    const columns = stored.map((column, i) => this.#bucketers[i](cellsOf(this.#aggregation.keys[i], column)));
    const { groups, newRows } = await this.#grouper.assign(columns);
    if (newRows.length > 0) {
      await this.#pacer.pause();
      const { fields } = this.#keySchema;
      const cells = columns.map((column, i) => withoutMinusZero(plainCopy(column, newRows, fields[i].type)));
      await this.#keyRows.add([this.#batchOf(this.#keySchema, cells, newRows.length)]);
      await this.#reserve();
    }
    return groups;
  }

  async #reserve(): Promise<void> {
    for (const accumulator of this.#accumulators) await accumulator.reserve(this.size);
  }

  #checkMemory(): void {
    const { groupBytes } = this.#context.limits;
    const held = this.#accumulators.reduce((sum, { bytes }) => sum + bytes, this.#keyBytes + this.#grouper.bytes);
    if (held <= groupBytes) return;
    throw arrowError('LIMIT_EXCEEDED', [
      `the groups take more than the limit of ${groupBytes} bytes; filter the rows, group by less, or raise `,
      hint('limits.groupBytes=more', 'limits.groupBytes'),
    ]);
  }

  #batchOf(schema: Schema, columns: readonly ColumnData[], numRows: number): DataBatch {
    const origin = { modes: this.#context.modes, place: 'the groups', released: false };
    return new DataBatch({ schema, numRows, columns, metadata: new Map(), origin, lease: new Lease() });
  }
}

const cellsOf = ({ field, isParsedFirst }: Operand, column: ColumnData): ColumnData =>
  isParsedFirst ? parsedColumn(column, field.type) : column;

function bucketerOf({ bucket, field, output }: GroupKey): (column: ColumnData) => ColumnData {
  if (bucket === undefined || field.type.kind === 'null') return (column) => column;
  if (typeof bucket === 'number') return (column) => numberBuckets(column, bucket);
  const buckets = new TimeBuckets(bucket, field.type, output.type);
  return (column) => buckets.of(column);
}

/** The two zeros are one key, which is 0 whichever came first. The column is changed in place. */
function withoutMinusZero(column: ColumnData): ColumnData {
  if (!isFloat(column.type)) return column;
  const numbers = storedNumbers<Float64Array>(column);
  const minusZero = column.type.kind === 'float16' ? 0x8000 : 0;
  for (let row = 0; row < numbers.length; row++) if (numbers[row] === minusZero) numbers[row] = 0;
  return column;
}
