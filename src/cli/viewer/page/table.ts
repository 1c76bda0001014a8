// The rows on screen: scrolling, the cursor, and fetching what comes into view.
import { escapeControls, formatCount } from '../../text.js';
import { CUT_LENGTH, type View, type ViewColumn } from '../protocol.js';
import { type CellListener, CellStore } from './cell-store.js';
import { asksForCopy, copyCell } from './clipboard.js';
import type { Connection, PendingCall } from './connection.js';
import { type GridCursor, HEADINGS, movedBy, ROW_NUMBERS } from './cursor.js';
import { byId, setText } from './dom.js';
import { Grid } from './grid.js';
import { LAST_ROW, RowListing } from './listing.js';
import { announce } from './notices.js';
import { Scroller } from './scroller.js';

export interface TableListener extends CellListener {
  /** `adds` is for a further key of the order. */
  onSort(column: number, adds: boolean): void;
  onOpen(row: number, column: number): void;
}

export class RowTable {
  readonly listing: RowListing;
  readonly #connection: Connection;
  readonly #columns: readonly ViewColumn[];
  readonly #listener: TableListener;
  readonly #cells: CellStore;
  readonly #grid: Grid;
  readonly #scroller: Scroller;
  #view: View;
  /** Where the reader left it. While that is off screen, the nearest cell on screen stands in. */
  #cursor: GridCursor = { position: 0, place: 0 };
  #drawnCursor = this.#cursor;
  /** The place of a column to keep in view while the cells that widen those before it are loading. */
  #revealing: number | undefined;

  constructor(connection: Connection, columns: readonly ViewColumn[], view: View, listener: TableListener) {
    const table = byId<HTMLTableElement>('table');
    this.#connection = connection;
    this.#columns = columns;
    this.#listener = listener;
    this.#view = view;
    this.listing = new RowListing(connection, view);
    this.#cells = new CellStore(connection, listener);
    this.#grid = new Grid(table, byId('scroller'), columns);
    this.#grid.setColumns(view.columns);
    this.#scroller = new Scroller(byId('scroller'), byId('extent'), (byReader) => {
      if (byReader) this.listing.goTo(undefined);
      this.#redraw();
    });
    for (const type of ['wheel', 'pointerdown']) {
      byId('scroller').addEventListener(type, () => (this.#revealing = undefined), { passive: true });
    }
    table.onkeydown = (event) => this.#onKey(event);
    table.addEventListener('focusin', (event) => this.#onFocus(event));
    table.onclick = (event) => this.#onClick(event);
  }

  get tasks(): PendingCall[] {
    return [...this.listing.tasks, ...this.#cells.tasks];
  }

  /** Why a cell on screen cannot be read. */
  get damage(): string | undefined {
    const rows = this.listing.rowsIn(...this.#scroller.range).filter((row) => row !== undefined);
    const cells = rows.flatMap((row) => this.#grid.columnsInView.map((column) => this.#cells.get(row, column)));
    return cells.find((cell) => !!cell && typeof cell === 'object')?.failure;
  }

  /** The number of the first row on screen, or of the one that soon will be; undefined at the top. */
  get topRow(): number | undefined {
    const [start] = this.#scroller.range;
    const { goal } = this.listing;
    if (goal !== undefined && goal !== LAST_ROW) return goal;
    return start > 0 ? this.listing.rowAt(start) : undefined;
  }

  setColumns(view: View): void {
    this.#view = view;
    this.#grid.setColumns(view.columns);
    this.#redraw();
  }

  setQuery(view: View): void {
    this.#view = view;
    this.listing.setQuery(view);
    this.#scroller.moveTo(0);
    this.#cursor = { ...this.#cursor, position: Math.min(this.#cursor.position, 0) };
    this.#redraw();
  }

  goTo(row: number | undefined): void {
    this.listing.goTo(row);
    this.#redraw();
  }

  revealColumn(column: number): void {
    const place = this.#view.columns.indexOf(column);
    if (place >= 0) this.#moveCursor({ ...this.#drawnCursor, place });
  }

  focus(): void {
    this.#grid.focus();
  }

  forgetFailures(): void {
    this.#cells.forgetFailures();
  }

  draw(): void {
    const { listing } = this;
    this.#scroller.setCount(listing.count);
    this.#arrive();
    const [start, end] = this.#scroller.range;
    const around = listing.want(start, end);
    const rows = {
      start,
      numbers: listing.rowsIn(start, end),
      count: listing.isComplete ? listing.count : undefined,
      order: this.#view.order,
      cell: (row: number, column: number) => this.#cells.get(row, column),
    };
    this.#drawnCursor = this.#grid.draw(rows, this.#cursor);
    if (this.#revealing !== undefined && this.#grid.reveal(this.#revealing)) {
      this.#drawnCursor = this.#grid.draw(rows, this.#cursor);
    }
    this.#cells.want(
      rows.numbers.filter((row) => row !== undefined),
      this.#grid.columnsInView,
      around,
    );
    if (this.#cells.tasks.length === 0) this.#revealing = undefined;
    const inView = end > start && end - start < listing.count ? `Showing ${formatCount(end - start)} of ` : '';
    setText(byId('status'), inView + listing.status + this.#orderStatus);
  }

  /** The order in words, unless the headings show all of it. */
  get #orderStatus(): string {
    const { order, columns } = this.#view;
    if (order.every(({ column }) => columns.some((shown) => this.#columns[shown].name === column))) return '';
    const keys = order.map(
      ({ column, descending }) => `${escapeControls(column)} (${descending ? 'falling' : 'rising'})`,
    );
    return ` · sorted by ${keys.join(', then ')}`;
  }

  /** The rows at once, so that the focus keeps up with the keys, and the rest of the page soon. */
  #redraw(): void {
    this.draw();
    this.#connection.onChange();
  }

  #arrive(): void {
    const { goal } = this.listing;
    const position = this.listing.arrive(this.#scroller.rowsInView);
    if (position === undefined || goal === undefined) return;
    this.#scroller.moveTo(position);
    this.#cursor = { ...this.#cursor, position };
    if (goal === LAST_ROW || this.listing.has(goal)) return;
    announce(this.#view.where ? `Row ${formatCount(goal)} does not match` : `There is no row ${formatCount(goal)}`);
  }

  #moveCursor(to: GridCursor): void {
    if (to.position !== this.#drawnCursor.position) this.listing.goTo(undefined);
    this.#cursor = to;
    if (to.position !== HEADINGS) this.#scroller.reveal(to.position);
    this.#revealing = to.place;
    this.#grid.reveal(to.place);
    this.#redraw();
  }

  #onKey(event: KeyboardEvent): void {
    const [start] = this.#scroller.range;
    const from = this.#drawnCursor;
    const size = {
      rows: this.listing.count,
      columns: this.#view.columns.length,
      rowsInView: this.#scroller.rowsInView,
    };
    // The headings are always just above the first row on screen.
    const isLeavingHeadings = from.position === HEADINGS && /^(Arrow|Page)Down$/.test(event.key);
    const to = movedBy(event, isLeavingHeadings ? { ...from, position: start - 1 } : from, size);
    if (to) {
      getSelection()?.removeAllRanges();
      this.#moveCursor(to);
      if (event.key === 'End' && (event.ctrlKey || event.metaKey) && !this.listing.isComplete) this.goTo(LAST_ROW);
    } else if (event.key === 'Enter' || event.key === ' ') this.#activate(from, event.shiftKey);
    else if (asksForCopy(event)) this.#copy(from);
    else return;
    event.preventDefault();
  }

  /** A click moves the focus, and the cursor follows. */
  #onFocus({ target }: FocusEvent): void {
    const cursor = this.#grid.cursorOf(target);
    if (!cursor || (target as HTMLElement).tabIndex === 0) return;
    this.#cursor = cursor;
    this.#redraw();
  }

  #onClick(event: MouseEvent): void {
    const cursor = this.#grid.cursorOf(event.target);
    const opens = event.detail === 2 || (event as PointerEvent).pointerType === 'touch';
    if (!cursor || !(opens || cursor.position === HEADINGS)) return;
    // A double click has selected a word, which a copy would take in place of the cell.
    getSelection()?.removeAllRanges();
    this.#activate(cursor, event.shiftKey);
  }

  #activate({ position, place }: GridCursor, withShift: boolean): void {
    if (place === ROW_NUMBERS) return;
    const column = this.#view.columns[place];
    const row = position === HEADINGS ? undefined : this.listing.rowAt(position);
    if (position === HEADINGS) this.#listener.onSort(column, withShift);
    else if (row !== undefined) this.#listener.onOpen(row, column);
  }

  #copy({ position, place }: GridCursor): void {
    const column = this.#view.columns[place];
    const row = position === HEADINGS ? undefined : this.listing.rowAt(position);
    if (row === undefined) return;
    const text = place === ROW_NUMBERS ? `${row}` : this.#cells.get(row, column);
    const isWhole = text === null || (typeof text === 'string' && text.length < CUT_LENGTH);
    void copyCell(isWhole ? Promise.resolve({ text, isCut: false }) : this.#connection.ask('cell', { row, column }));
  }
}
