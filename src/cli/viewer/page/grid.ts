import type { Field } from '../../../index.js';
import { type Cell, isNumeric, shortType } from '../../cells.js';
import { escapeControls } from '../../text.js';
import { element } from './dom.js';

export interface GridRow {
  readonly number: number;
  /** Undefined until they are fetched. */
  readonly cells: readonly Cell[] | undefined;
}

const LONGEST_CELL = 2000;
const FITS_IN_CELL = 40;

/** Draws the rows in view. */
export class Grid {
  readonly #table: HTMLTableElement;
  #alignments: string[] = [];
  #headings: HTMLElement[] = [];

  constructor(table: HTMLTableElement) {
    this.#table = table;
  }

  setColumns(fields: readonly Field[]): void {
    this.#alignments = fields.map((field) => (isNumeric(field) ? 'numeric' : ''));
    this.#headings = fields.map((field, index) => {
      const subtitle = element('span', 'type', shortType(field));
      return element('th', this.#alignments[index], escapeControls(field.name), subtitle);
    });
    const filler = element('th', 'filler');
    this.#table.tHead?.replaceChildren(element('tr', '', element('th', 'row-number', '#'), ...this.#headings, filler));
  }

  draw(rows: readonly GridRow[]): void {
    this.#table.tBodies[0].replaceChildren(...rows.map((row) => this.#row(row)));
    this.#table.ariaBusy = String(rows.some(({ cells }) => !cells));
    // Columns only ever widen, so that they hold still while rows come and go.
    const widths = this.#headings.map((heading) => heading.getBoundingClientRect().width);
    for (const [index, heading] of this.#headings.entries()) heading.style.minWidth = `${widths[index]}px`;
  }

  #row({ number, cells }: GridRow): HTMLElement {
    const drawn = this.#alignments.map((alignment, index) => {
      const text = cells ? cells[index] : '';
      if (text === null) return element('td', `${alignment} null`, 'null');
      const shown = text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
      const cell = element('td', alignment, escapeControls(shown));
      if (shown.length > FITS_IN_CELL) cell.title = shown;
      return cell;
    });
    return element('tr', '', element('th', 'row-number', String(number)), ...drawn, element('td', 'filler'));
  }
}
