// The table, as an ARIA grid of which only the rows and columns on screen are drawn.
import { escapeControls } from '../../text.js';
import type { GridCell, SortKey, ViewColumn } from '../protocol.js';
import { ColumnWidths, headingText } from './column-widths.js';
import { type GridCursor, HEADINGS, ROW_NUMBERS } from './cursor.js';
import { element, setChildren, setText } from './dom.js';

/** The rows on screen, and what is known of them. */
export interface GridRows {
  /** The position of the first. */
  readonly start: number;
  /** Undefined until a sort has found it. */
  readonly numbers: readonly (number | undefined)[];
  /** Of all the listed rows; undefined until all are found. */
  readonly count: number | undefined;
  readonly order: readonly SortKey[];
  cell(row: number, column: number): GridCell | undefined;
}

interface DrawnRow {
  readonly element: HTMLTableRowElement;
  /** By their places from the left. */
  cells: Map<number, HTMLElement>;
  /** What stands for the columns that are not drawn, at the left and the right. */
  readonly spacers: readonly HTMLElement[];
}

/** Columns are drawn this far past each edge, so that a little scrolling shows no gap. */
const MARGIN = 120;
const FITS_IN_CELL = 40;

export class Grid {
  readonly #table: HTMLTableElement;
  readonly #viewport: HTMLElement;
  readonly #columns: readonly ViewColumn[];
  readonly #widths: ColumnWidths;
  #shown: readonly number[] = [];
  #rows = new Map<number, DrawnRow>();
  #numberWidth = 0;
  /** The places of the columns that are drawn. */
  #places: number[] = [];

  constructor(table: HTMLTableElement, viewport: HTMLElement, columns: readonly ViewColumn[]) {
    this.#table = table;
    this.#viewport = viewport;
    this.#columns = columns;
    this.#widths = new ColumnWidths(columns);
  }

  /** The columns that are drawn. */
  get columnsInView(): number[] {
    return this.#places.map((place) => this.#shown[place]);
  }

  setColumns(shown: readonly number[]): void {
    this.#shown = shown;
    this.#places = [];
    this.#rows.clear();
  }

  /** Scrolls sideways, no further than it takes to show the column at this place. Gives whether it moved. */
  reveal(place: number): boolean {
    const before = this.#viewport.scrollLeft;
    const lefts = this.#lefts();
    const room = this.#viewport.clientWidth - this.#numberWidth;
    const [least, most] = place < 0 ? [0, 0] : [lefts[place + 1] - room, lefts[place]];
    this.#viewport.scrollLeft = Math.min(Math.max(before, least), most);
    return this.#viewport.scrollLeft !== before;
  }

  cursorOf(target: EventTarget | null): GridCursor | undefined {
    const cell = (target as Element).closest<HTMLElement>('[aria-colindex]');
    if (!cell) return undefined;
    return { position: Number(cell.parentElement?.ariaRowIndex) - 2, place: Number(cell.ariaColIndex) - 2 };
  }

  /** Gives the cell nearest to `cursor` that is drawn, which is the one that Tab stops at. */
  draw(rows: GridRows, cursor: GridCursor): GridCursor {
    const hadFocus = this.#table.contains(document.activeElement);
    this.#layOut(rows);
    const lefts = this.#lefts();
    const places = this.#places;
    const positions = [HEADINGS, ...rows.numbers.map((_, i) => rows.start + i)];
    this.#rows = new Map(positions.map((position) => [position, this.#rows.get(position) ?? newRow(position)]));
    const isIndented = places[0] > 0;
    for (const [position, row] of this.#rows) {
      row.cells = new Map(
        [ROW_NUMBERS, ...places].map((place) => [place, row.cells.get(place) ?? newCell(position, place)]),
      );
      for (const [place, cell] of row.cells) {
        if (position === HEADINGS) this.#drawHeading(cell, place, rows.order);
        else this.#drawCell(cell, place, rows.numbers[position - rows.start], rows);
      }
      const [number, ...cells] = row.cells.values();
      setChildren(row.element, [number, ...row.spacers.slice(0, Number(isIndented)), ...cells, row.spacers[1]]);
    }
    const [headings, ...body] = this.#rows.values();
    headings.spacers[0].style.width = `${lefts[places[0] ?? 0]}px`;
    setChildren(this.#table.tHead as Element, [headings.element]);
    setChildren(
      this.#table.tBodies[0],
      body.map((row) => row.element),
    );
    this.#table.style.width = `${this.#numberWidth + lefts[this.#shown.length]}px`;
    this.#table.ariaRowCount = `${rows.count === undefined ? -1 : rows.count + 1}`;
    this.#table.ariaColCount = `${this.#shown.length + 1}`;
    this.#table.ariaBusy = `${!!this.#table.querySelector('.loading')}`;
    const nearest = {
      position: cursor.position === HEADINGS ? HEADINGS : nearestOf(positions.slice(1), cursor.position, HEADINGS),
      place: cursor.place === ROW_NUMBERS ? ROW_NUMBERS : nearestOf(places, cursor.place, ROW_NUMBERS),
    };
    this.#stopAt(nearest);
    if (hadFocus) this.focus();
    return nearest;
  }

  focus(): void {
    this.#table.querySelector<HTMLElement>('[tabindex="0"]')?.focus({ preventScroll: true });
  }

  #stopAt({ position, place }: GridCursor): void {
    const cell = this.#rows.get(position)?.cells.get(place) as HTMLElement;
    for (const other of this.#table.querySelectorAll<HTMLElement>('[tabindex="0"]')) other.tabIndex = -1;
    cell.tabIndex = 0;
  }

  /** Where each column starts, and where the last ends. */
  #lefts(): number[] {
    const lefts = [0];
    for (const [place, column] of this.#shown.entries()) lefts.push(lefts[place] + this.#widths.of(column));
    return lefts;
  }

  /** Widens the columns on screen to their cells, which may push some off it. */
  #layOut({ numbers, cell, count = 0 }: GridRows): void {
    const known = numbers.filter((row) => row !== undefined);
    this.#numberWidth = Math.max(
      this.#numberWidth,
      this.#widths.measure(`${Math.max(10, count - 1, ...known)}`, 'cell') + 1,
    );
    const { scrollLeft, clientWidth } = this.#viewport;
    this.#places = [];
    for (let place = 0, left = 0; place < this.#shown.length && left < scrollLeft + clientWidth + MARGIN; place++) {
      const column = this.#shown[place];
      if (left + this.#widths.of(column) > scrollLeft - MARGIN) {
        for (const row of known) this.#widths.fit(column, textOf(cell(row, column)));
        this.#places.push(place);
      }
      left += this.#widths.of(column);
    }
  }

  #drawHeading(cell: HTMLElement, place: number, order: readonly SortKey[]): void {
    cell.style.width = `${place === ROW_NUMBERS ? this.#numberWidth : this.#widths.of(this.#shown[place])}px`;
    if (place === ROW_NUMBERS) {
      cell.title = "The row's number, from 0";
      setText(cell, '#');
      return;
    }
    const column = this.#columns[this.#shown[place]];
    if (!cell.firstChild) {
      cell.append(element('span', 'name', headingText(column)), element('span', 'type', escapeControls(column.type)));
      cell.className = `${column.numeric ? 'numeric' : ''} ${column.whyUnsortable ? '' : 'sortable'}`;
      cell.title = escapeControls(`${column.name}: ${column.fullType}`);
    }
    const key = column.isStored ? order.find((each) => each.column === column.name) : undefined;
    cell.ariaSort = key ? (key.descending ? 'descending' : 'ascending') : null;
  }

  #drawCell(cell: HTMLElement, place: number, row: number | undefined, rows: GridRows): void {
    if (place === ROW_NUMBERS) {
      cell.className = `row-number${row === undefined ? ' loading' : ''}`;
      setText(cell, `${row ?? ''}`);
      return;
    }
    const column = this.#shown[place];
    const value = row === undefined ? undefined : rows.cell(row, column);
    const state =
      value === undefined ? 'loading' : value === null ? 'null' : typeof value === 'object' ? 'damaged' : '';
    const text = textOf(value);
    cell.className = `${this.#columns[column].numeric ? 'numeric' : ''} ${state}`;
    cell.title = text.length > FITS_IN_CELL ? 'Double-click or press Enter to see all of it' : '';
    setText(cell, text);
  }
}

function textOf(cell: GridCell | undefined): string {
  if (typeof cell === 'string') return escapeControls(cell);
  return cell === undefined ? '' : cell ? 'unreadable' : 'null';
}

function nearestOf(rising: readonly number[], wanted: number, otherwise: number): number {
  return rising.length > 0 ? Math.max(rising[0], Math.min(wanted, rising[rising.length - 1])) : otherwise;
}

function newRow(position: number): DrawnRow {
  const spacer = (): HTMLElement =>
    Object.assign(element(position === HEADINGS ? 'th' : 'td', 'filler'), { ariaHidden: 'true' });
  const row = Object.assign(element('tr', ''), { ariaRowIndex: `${position + 2}` });
  return { element: row, cells: new Map(), spacers: [spacer(), spacer()] };
}

function newCell(position: number, place: number): HTMLElement {
  const role = position === HEADINGS ? 'columnheader' : place === ROW_NUMBERS ? 'rowheader' : 'gridcell';
  const cell = element(role === 'gridcell' ? 'td' : 'th', place === ROW_NUMBERS ? 'row-number' : '');
  return Object.assign(cell, { role, tabIndex: -1, ariaColIndex: `${place + 2}` });
}
