// A scan that returns cells, such as `toRows`, never shows a whole dictionary. So for a few rows of a column with a
// large dictionary, it fetches only the values that those rows use.

import { ColumnData, hasValue } from '../../columns/data.js';
import { Dictionary } from '../../columns/dictionary.js';
import { dictionaryIndices } from '../../columns/locate.js';
import { spansOfRows } from '../../columns/pick-spans.js';
import { firstAbove } from '../../columns/search.js';
import { intersectSpans, type Spans } from '../../columns/spans.js';
import { validate } from '../../columns/validate.js';
import { integerValues } from '../../compute/builders.js';
import { withDelta } from '../../compute/gather.js';
import { nullData } from '../../compute/null-data.js';
import { measure } from '../../decode/body.js';
import type { Dictionaries } from '../../decode/columns.js';
import { errorAt, quote } from '../../errors.js';
import type { TypeOf } from '../../types/data-type.js';
import { dictionaryIds, type NodeTree } from '../../types/nodes.js';
import type { ColumnsRead } from '../fragment.js';
import type { DictionarySource } from './batch-reader.js';
import type { DecodedPiece } from './body-loader.js';
import type { StoredDictionaries } from './dictionaries.js';
import { type DictionaryBatch, readDictionaryValues } from './dictionary-messages.js';
import type { ReadContext } from './read-context.js';

/** A value takes a read for its offsets and one for its bytes. */
const READS_A_VALUE = 2;

/**
 * A dictionary whose values are looked up one by one. It is fetched whole after all once the lookups exceed their
 * budget.
 */
interface UnreadDictionary {
  readonly id: number;
  readonly batches: readonly DictionaryBatch[];
  /** Takes the dictionary's place while rows are decoded. It has the right length and no values. */
  readonly standIn: Dictionary;
  /** The bytes that lookups may cost. */
  readonly budget: number;
}

/** Gives the decoder stand-ins for large dictionaries. `fillPieces` then puts just the values that are used in their place. */
export class DictionaryLookups implements DictionarySource {
  readonly #dictionaries: StoredDictionaries;
  readonly #reading: ReadContext;
  readonly #unread = new Map<number, UnreadDictionary | undefined>();
  /** What lookups have cost, by the offset of a dictionary's first values. */
  readonly #spent: Map<number, number>;

  constructor(
    dictionaries: StoredDictionaries,
    { reader, context, run }: ReadContext,
    spent = new Map<number, number>(),
  ) {
    this.#spent = spent;
    this.#dictionaries = dictionaries;
    this.#reading = { reader, context, run };
  }

  /**
   * A `DictionaryLookups` for later batches of a stream, whose dictionaries may have changed. It shares this one's budgets.
   */
  over(dictionaries: StoredDictionaries): DictionaryLookups {
    return dictionaries === this.#dictionaries ? this : new DictionaryLookups(dictionaries, this.#reading, this.#spent);
  }

  async load(tree: NodeTree): Promise<Dictionaries> {
    const { run } = this.#reading;
    const dictionaries = new Map<number, Dictionary>();
    const loadOne = async (id: number): Promise<void> => {
      const batches = await this.#dictionaries.batchesOf(id, run);
      if (!this.#unread.has(id)) this.#unread.set(id, this.#leaveUnread(id, batches));
      const standIn = !this.#dictionaries.isLoaded(id) && this.#unread.get(id)?.standIn;
      const dictionary = standIn || (await this.#dictionaries.loadOne(id, run));
      if (dictionary) dictionaries.set(id, dictionary);
    };
    await Promise.all(dictionaryIds(tree).map(loadOne));
    return dictionaries;
  }

  /** Puts real values in the columns of each piece. `failure` is any damage that comes after the last of them. */
  async fillPieces(pieces: readonly DecodedPiece[], { roots }: NodeTree, failure: unknown): Promise<ColumnsRead> {
    const batches: ColumnsRead['batches'][number][] = [];
    for (const { piece, columns, lease } of pieces) {
      const filling = columns.map((column, i) =>
        this.#fill(column).catch((error) => Promise.reject(errorAt(`column ${quote(roots[i].field.name)}`, error))),
      );
      try {
        batches.push({ columns: await Promise.all(filling), lease });
      } catch (error) {
        return { batches, failure: errorAt(piece.batch.place, error) };
      }
    }
    return { batches, failure };
  }

  /** The column with real values wherever it has a stand-in. */
  async #fill(column: ColumnData): Promise<ColumnData> {
    const { type, dictionary, children } = column;
    const unread = type.kind === 'dictionary' ? this.#unread.get(type.id) : undefined;
    if (!unread || dictionary !== unread.standIn) {
      const filled = await Promise.all(children.map((child) => this.#fill(child)));
      return filled.every((child, i) => child === children[i]) ? column : changed(column, { children: filled });
    }
    const indices = dictionaryIndices(validate(column));
    const used = new Set<number>();
    const valueCost = READS_A_VALUE * this.#reading.reader.cost.gap;
    const { bodyOffset } = unread.batches[0];
    const spent = this.#spent.get(bodyOffset) ?? 0;
    for (let row = 0; row < column.length && spent + used.size * valueCost <= unread.budget; row++) {
      if (hasValue(column, row)) used.add(indices[row]);
    }
    this.#spent.set(bodyOffset, spent + used.size * valueCost);
    if (spent + used.size * valueCost > unread.budget) {
      return changed(column, { dictionary: await this.#dictionaries.loadOne(unread.id, this.#reading.run) });
    }
    const rows = Float64Array.from(used).sort();
    const filled = changed(column, { dictionary: await this.#lookUp(unread, spansOfRows(rows), column) });
    filled.values = integerValues(
      filled.type,
      Float64Array.from(indices, (index) => Math.max(0, firstAbove(rows, index) - 1)),
    );
    return filled;
  }

  /**
   * Undefined for a dictionary that must be read whole: a small one, a compressed one, or one whose deltas are out of
   * order, which the whole read reports.
   */
  #leaveUnread(id: number, batches: readonly DictionaryBatch[]): UnreadDictionary | undefined {
    const { stored, cost } = this.#reading.reader;
    if (batches.some(({ header, isDelta }, i) => header.codec || isDelta !== i > 0)) return undefined;
    const tree = stored.dictionaries.get(id) as NodeTree;
    const budget = batches.reduce((sum, { header }) => sum + measure(header, tree).total, 0) / 2;
    const length = batches.reduce((sum, { header }) => sum + header.numRows, 0);
    if (budget < READS_A_VALUE * cost.gap) return undefined;
    return { id, batches, budget, standIn: new Dictionary(new ColumnData({ kind: 'null' }, length)) };
  }

  async #lookUp({ batches }: UnreadDictionary, wanted: Spans, { type }: ColumnData): Promise<Dictionary> {
    let end = 0;
    const reads = batches.flatMap((batch) => {
      const start = end;
      end += batch.header.numRows;
      const spans = intersectSpans(wanted, [start, end]).map((row) => row - start);
      const bodies = { dictionaries: this.#dictionaries.seenBy(batch) };
      return spans.length > 0 ? readDictionaryValues(this.#reading, bodies, batch, batch.bodyOffset, spans) : [];
    });
    const [first = nullData((type as TypeOf<'dictionary'>).valueType, 0), ...rest] = await Promise.all(reads);
    return rest.reduce((dictionary, values) => withDelta(dictionary, values), new Dictionary(first));
  }
}

/** A copy of a column with some members replaced. It is marked for validation again, since its values are new. */
function changed(column: ColumnData, changes: Partial<ColumnData>): ColumnData {
  return Object.assign(new ColumnData(column.type, column.length), column, changes, { checked: false });
}
