// Batches that are in memory already, behind the seam. Each is a chunk, whose columns are views of the batch's own.

import type { BatchParts, DataBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import { cutSpans } from '../../columns/pick-spans.js';
import { sliceData } from '../../columns/slice.js';
import { isScattered, reachOf, type Spans } from '../../columns/spans.js';
import { withParts } from '../../compute/builders.js';
import { gather, withDelta } from '../../compute/gather.js';
import { loadTextMender, type Settings } from '../../decode/options.js';
import type { Projection } from '../../decode/projection.js';
import { errorAt, quote } from '../../errors.js';
import { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import { type FieldNode, type StoredSchema, storedSchema } from '../../types/nodes.js';
import type { BatchRows, Chunk, ChunkRequest, ColumnsRead, FragmentReader } from '../fragment.js';
import { conformColumn, matchColumns } from './conform.js';

/** Batches that are all at hand, or the way to start a pass over ones that are not. */
export type BatchSupply = readonly DataBatch[] | ((run: Run) => AsyncIterable<DataBatch>);

export class MemoryReader implements FragmentReader {
  readonly stored: StoredSchema;
  readonly canSeek: boolean;
  readonly #supply: BatchSupply;
  readonly #settings: Settings;
  readonly #firstBatch: number;

  /** `firstBatch` is the number that messages give the first batch. */
  constructor(schema: Schema, supply: BatchSupply, settings: Settings, firstBatch = 0) {
    this.#settings = settings;
    this.stored = storedSchema(schema, false);
    this.canSeek = typeof supply !== 'function';
    this.#supply = supply;
    this.#firstBatch = firstBatch;
  }

  cost(): number {
    return this.canSeek ? 0 : 1;
  }

  async *chunks({ rows, output }: ChunkRequest, run: Run): AsyncGenerator<Chunk> {
    const [{ stored }, supply] = [this, this.#supply];
    const wantsAll = new Set(output?.roots.map(({ index }) => index)).size === stored.roots.length;
    await loadTextMender(this.#settings);
    const { mendText } = this.#settings;
    let [count, firstRow] = [0, 0];
    for await (const batch of typeof supply === 'function' ? supply(run) : supply) {
      const { parts, metadata, numRows } = batch;
      const place = `batch ${this.#firstBatch + count++}`;
      let held: HeldBatch;
      try {
        const positions = matchColumns(parts.schema, stored.schema, wantsAll);
        const progress = typeof supply === 'function' ? undefined : count / supply.length;
        const columns = mendText ? parts.columns.map((column) => mendable(column, mendText)) : parts.columns;
        held = { stored, parts: { ...parts, columns }, positions, progress, lease: batch.hold() };
      } catch (error) {
        throw errorAt(place, error);
      }
      yield new MemoryChunk(held, { place, metadata, firstRow, numRows, spans: [0, numRows] });
      firstRow += numRows;
      if (firstRow >= rows.end) return;
    }
  }
}

interface HeldBatch {
  readonly stored: StoredSchema;
  readonly parts: BatchParts;
  /** Where each of the fragment's columns is in the batch. */
  readonly positions: readonly number[];
  readonly progress: number | undefined;
  /** Each chunk has one hold on it, so the batch's owner may release the batch as soon as it has been taken. */
  readonly lease: Lease;
}

class MemoryChunk implements Chunk {
  readonly batches: readonly BatchRows[];
  readonly endRow: number;
  readonly progress: number | undefined;
  readonly #held: HeldBatch;
  readonly #rows: BatchRows;

  constructor(held: HeldBatch, rows: BatchRows) {
    this.batches = rows.spans.length > 0 ? [rows] : [];
    this.endRow = rows.firstRow + rows.numRows;
    this.progress = held.progress;
    this.#held = held;
    this.#rows = rows;
  }

  select([spans = []]: readonly Spans[]): Chunk {
    return new MemoryChunk(this.#held, { ...this.#rows, spans });
  }

  *split(_columns: Projection, _share: number, mostRows: number): Generator<Chunk> {
    const { spans } = this.#rows;
    if (spans.length === 0 || reachOf(spans) <= mostRows) return yield this;
    for (const part of cutSpans(spans, mostRows)) {
      this.#held.lease.retain();
      yield this.select([part]);
    }
    this.release();
  }

  /** There is no waiting to hide, so a chunk is read only when its turn has come. */
  cost(): number {
    return 1;
  }

  async read({ roots }: Projection): Promise<ColumnsRead> {
    if (this.batches.length === 0) return { batches: [] };
    const { place, spans } = this.#rows;
    try {
      const columns = roots.map((node) => this.#column(node));
      return { batches: [{ columns, lease: isScattered(spans) ? new Lease() : this.#held.lease.retain() }] };
    } catch (error) {
      return { batches: [], failure: errorAt(place, error) };
    }
  }

  release(): void {
    this.#held.lease.release();
  }

  #column(node: FieldNode): ColumnData {
    const { stored, parts, positions } = this.#held;
    const { spans } = this.#rows;
    const root = stored.nodes[node.index];
    try {
      const whole = conformColumn(parts, positions[positionOf(node, stored.roots)], root.field);
      const column = chosenMembers(whole, root, node);
      return isScattered(spans) ? gather([{ column, spans }]) : sliceData(column, spans[0], spans[1]);
    } catch (error) {
      throw errorAt(`column ${quote(node.field.name)}`, error);
    }
  }
}

/** Where the schema has no nested column, a node's number is its position. */
const positionOf = ({ index }: FieldNode, siblings: readonly FieldNode[]): number =>
  siblings[index]?.index === index ? index : siblings.findIndex((sibling) => sibling.index === index);

/** A struct with only the members that a projection has kept. */
function chosenMembers(column: ColumnData, whole: FieldNode, chosen: FieldNode): ColumnData {
  if (chosen === whole) return column;
  const children = chosen.children.map((child) => {
    const position = positionOf(child, whole.children);
    return chosenMembers(column.children[position], whole.children[position], child);
  });
  return withParts(column, { type: chosen.field.type, children });
}

/** A copy whose validation replaces bad text, so that the caller's own column stays as it is. */
function mendable(column: ColumnData, mendText: ColumnData['mendText']): ColumnData {
  if (column.checked) return column;
  const children = column.children.map((child) => mendable(child, mendText));
  const { dictionary: own } = column;
  let dictionary = own && mendableDictionaries.get(own);
  if (own && !dictionary) {
    for (const chunk of own.chunks) dictionary = withDelta(dictionary, mendable(chunk, mendText));
    mendableDictionaries.set(own, dictionary as Dictionary);
  }
  return withParts(column, { mendText, children, dictionary });
}

/** So that batches which shared a dictionary share its copy. */
const mendableDictionaries = new WeakMap<Dictionary, Dictionary>();
