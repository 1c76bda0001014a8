import { countFormulas } from '../../api/inner.js';
import { printNote } from '../failure.js';
import type { Flags } from '../flags.js';
import { counted } from '../text.js';
import type { Batches } from './rows.js';

/** Counts the cells that CSV output changes, which whoever reads it with a program needs to know. */
export class FormulaCount {
  #cells = 0;

  async *through(batches: Batches, { format, escapeFormulas = true, csvHeader = true }: Flags): Batches {
    let withNames = csvHeader;
    for await (const batch of batches) {
      if (format === 'csv' && escapeFormulas) this.#cells += countFormulas(batch, withNames);
      withNames = false;
      yield batch;
    }
  }

  report(): void {
    if (this.#cells === 0) return;
    const cells = counted(this.#cells, 'cell');
    printNote(
      `put ' before ${cells} that a spreadsheet would run as a formula; --no-escape-formulas leaves text as it is`,
    );
  }
}
