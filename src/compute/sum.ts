import { storedNumbers } from '../columns/data.js';
import { isFloat, isUnsigned } from '../types/data-type.js';
import { decimalToNumber } from '../values/decimal.js';
import { numbersOf, type StoredValues } from './stored-values.js';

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

  /** Takes at most 2^21 values at a time, so that the sums of their words are exact. */
  add(values: StoredValues): void {
    const { type, layout } = values.column;
    if (type.kind === 'decimal') this.#scale = type.scale;
    if (isFloat(type) || layout.width < 4) this.#addDoubles(numbersOf(values));
    else this.#addWords(values);
  }

  #addDoubles(doubles: Float64Array): void {
    let sum = this.#floats;
    let lost = this.#lost;
    for (let row = 0; row < doubles.length; row++) {
      const value = doubles[row];
      const next = sum + value;
      lost += Math.abs(sum) >= Math.abs(value) ? sum - next + value : value - next + sum;
      sum = next;
    }
    this.#floats = sum;
    this.#lost = lost;
  }

  #addWords({ column, rows }: StoredValues): void {
    const words = storedNumbers<Int32Array>(column, Int32Array);
    const count = column.layout.width / 4;
    for (let place = 0; place < count; place++) {
      const isSigned = place === count - 1 && !isUnsigned(column.type);
      let sum = 0;
      for (let i = 0; i < rows.length; i++) {
        const word = words[rows[i] * count + place];
        sum += isSigned ? word : word >>> 0;
      }
      this.#whole += BigInt(sum) << BigInt(32 * place);
    }
  }
}
