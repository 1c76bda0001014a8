import { byText } from '../../columns/by-text.js';
import type { ColumnData } from '../../columns/data.js';
import type { Pacer } from '../../runtime/pace.js';
import type { DataType } from '../../types/data-type.js';
import { parseConstant, parserOf } from '../constants.js';
import { concatData } from '../gather.js';
import { grown } from '../grow.js';
import { nullData } from '../null-data.js';
import { plainCopy } from '../plain-values.js';
import { keyWriter, RowKeys } from '../row-keys.js';
import type { GroupedValues } from '../stored-values.js';
import { type End, Extreme } from './extreme.js';

/** For text that goes by the values that it spells. The result is the text. */
export class ParsedExtreme extends Extreme {
  readonly #parsedType: DataType;
  /** The distinct texts, numbered as they come, and the cell and the key of each. */
  readonly #numbers = new Map<string, number>();
  readonly #cells: ColumnData[] = [];
  readonly #keys = new RowKeys();
  /** The number of each group's text. */
  #held = new Int32Array(0);

  constructor(end: End, type: DataType, parsedType: DataType, pacer: Pacer) {
    super(end, type, false, pacer);
    this.#parsedType = parsedType;
  }

  get bytes(): number {
    return this.#held.byteLength + this.#keys.words.byteLength;
  }

  protected async reserveCells(count: number): Promise<void> {
    this.#held = await grown(this.#held, count, this.pacer);
  }

  add({ column, rows, groups }: GroupedValues): void {
    const [held, { isSet, sign }] = [this.#held, this];
    const numberAt = byText(column, (text) => this.#numberOf(text));
    for (let i = 0; i < rows.length; i++) {
      const number = numberAt(rows[i]);
      const group = groups[i];
      if (isSet[group] === 1 && (number === held[group] || sign * this.#keys.compare(number, held[group]) <= 0))
        continue;
      held[group] = number;
      isSet[group] = 1;
    }
  }

  protected cells(groups: Uint32Array): ColumnData {
    if (this.#cells.length === 0) return nullData(this.type, groups.length);
    return plainCopy(
      concatData(this.#cells),
      groups.map((group) => this.#held[group]),
      this.type,
    );
  }

  #numberOf(text: string): number {
    if (!this.#numbers.has(text)) {
      const cell = parseConstant({ kind: 'utf8' }, text) as ColumnData;
      keyWriter(
        cell,
        { depth: 0, descending: false, isBool8: false, parse: parserOf(this.#parsedType) },
        this.#keys,
      )(0);
      this.#keys.close();
      this.#numbers.set(text, this.#cells.push(cell) - 1);
    }
    return this.#numbers.get(text) as number;
  }
}
