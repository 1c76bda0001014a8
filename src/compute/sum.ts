import { type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { isFloat, isUnsigned } from '../types/data-type.js';
import { decimalToNumber } from '../values/decimal.js';
import { nearestDoubles } from './doubles.js';

/** The sum of a column of numbers that comes in parts: exact for integers and decimals, and compensated for floats. */
export class Sum {
  #whole = 0n;
  #scale = 0;
  #floats = 0;
  /** What rounding has taken from `#floats`, after Neumaier. */
  #lost = 0;

  get value(): number {
    const floats = Number.isFinite(this.#floats) ? this.#floats + this.#lost : this.#floats;
    return floats + decimalToNumber(this.#whole, this.#scale);
  }

  /** `column` is flat, with at most 2^21 rows, so that the sums of its words are exact. */
  add(column: ColumnData): void {
    const { type, layout } = column;
    if (type.kind === 'decimal') this.#scale = type.scale;
    if (isFloat(type) || layout.width < 4) this.#addDoubles(column, nearestDoubles(column) as Float64Array);
    else this.#addWords(column);
  }

  #addDoubles(column: ColumnData, doubles: Float64Array): void {
    let sum = this.#floats;
    let lost = this.#lost;
    for (let row = 0; row < doubles.length; row++) {
      if (!hasValue(column, row)) continue;
      const value = doubles[row];
      const next = sum + value;
      lost += Math.abs(sum) >= Math.abs(value) ? sum - next + value : value - next + sum;
      sum = next;
    }
    this.#floats = sum;
    this.#lost = lost;
  }

  #addWords(column: ColumnData): void {
    const words = storedNumbers<Int32Array>(column, Int32Array);
    const count = column.layout.width / 4;
    for (let place = 0; place < count; place++) {
      const isSigned = place === count - 1 && !isUnsigned(column.type);
      let sum = 0;
      for (let row = 0; row < column.length; row++) {
        if (hasValue(column, row)) sum += isSigned ? words[row * count + place] : words[row * count + place] >>> 0;
      }
      this.#whole += BigInt(sum) << BigInt(32 * place);
    }
  }
}
