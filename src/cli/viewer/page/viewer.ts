// Ties the parts of the page together, and keeps the view in the address.
import { counted, formatBytes } from '../../text.js';
import type { Overview, Refusals, RowQuery, SortKey, StorageReport, View } from '../protocol.js';
import { addressOf, type Place, readAddress } from './address.js';
import { ChangeWatch } from './change-watch.js';
import { ColumnList } from './column-list.js';
import type { Connection, PendingCall } from './connection.js';
import { byId, setText } from './dom.js';
import { drawNotices } from './notices.js';
import { Panel } from './panel.js';
import { foldSidebar } from './sidebar.js';
import { RowTable } from './table.js';
import { drawTraffic } from './traffic.js';

/** Browsers refuse to rewrite the address many times a second. */
const ADDRESS_MS = 150;

export class Viewer {
  readonly #connection: Connection;
  readonly #overview: Overview;
  readonly #columnList: ColumnList;
  readonly #panel: Panel;
  readonly #changes: ChangeWatch;
  readonly #filterBox = byId<HTMLInputElement>('filter');
  #table: RowTable | undefined;
  #view: View;
  #applying: PendingCall | undefined;
  /** The query that is being checked, which a quick second click builds on. */
  #asked: RowQuery | undefined;
  #refusals: Refusals = {};
  #sizing: PendingCall | undefined;
  #storage: StorageReport | undefined;
  #allRows: number | undefined;
  #addressTimer: ReturnType<typeof setTimeout> | undefined;
  /** As last read or written. Back changes the address a moment before the page hears of it. */
  #address = location.href;

  constructor(connection: Connection, overview: Overview) {
    this.#connection = connection;
    this.#overview = overview;
    this.#view = { ...overview.firstView, where: '', order: [] };
    this.#panel = new Panel(connection, overview.columns, (where) => this.#filter(where));
    this.#changes = new ChangeWatch(connection);
    this.#columnList = new ColumnList(overview.columns, {
      onChoice: (columns) => this.#showColumns(columns),
      onFound: (column) => this.#table?.revealColumn(column),
      onSummary: (column) => this.#showSummary(column),
    });
    document.title = `${overview.name} · longbow`;
    byId('name').textContent = overview.name;
    byId('filter-form').onsubmit = (event) => {
      event.preventDefault();
      this.#filter(this.#filterBox.value);
    };
    this.#filterBox.oninput = () => connection.onChange();
    byId('jump-form').onsubmit = (event) => {
      event.preventDefault();
      this.#changes.checkNow();
      this.#table?.goTo(Number(byId<HTMLInputElement>('jump').value.replace(/\D/g, '')));
    };
    addEventListener(
      'keydown',
      ({ key }) => key === 'Escape' && (this.#panel.isOpen ? this.#panel.close() : foldSidebar()),
    );
    addEventListener('hashchange', () => this.#follow(readAddress(overview)));
    this.#follow(readAddress(overview));
  }

  draw(): void {
    const [table, { traffic }] = [this.#table, this.#connection];
    table?.draw();
    if (table?.listing.isComplete && !this.#view.where) this.#allRows = table.listing.count;
    // This reads every header, as counting does, and so waits for that.
    if (table?.listing.isComplete) this.#sizing ??= this.#connection.start((signal) => this.#loadStorage(signal));
    this.#drawFacts();
    if (traffic) drawTraffic(traffic, this.#overview);
    const isFolder = this.#overview.files > 1;
    const refusal = [this.#refusals.where, this.#refusals.order].filter(Boolean).join('\n');
    const isApplied = this.#filterBox.value.trim() === (this.#asked ?? this.#view).where.trim();
    setText(byId('unapplied'), isApplied ? '' : 'Not applied');
    this.#filterBox.ariaInvalid = `${!!this.#refusals.where}`;
    drawNotices(this.#connection, { tasks: this.#tasks, refusal, damage: table?.damage, isFolder });
    this.#addressTimer ??= setTimeout(() => this.#keepAddress(), ADDRESS_MS);
  }

  retry(): void {
    this.#table?.forgetFailures();
    for (const task of this.#tasks) task.retry();
    this.#connection.onChange();
  }

  get #tasks(): PendingCall[] {
    return [this.#applying, ...(this.#table?.tasks ?? []), this.#panel.task, this.#sizing].filter((task) => !!task);
  }

  #follow(place: Place): void {
    this.#address = location.href;
    this.#filterBox.value = place.view.where;
    this.#refusals = {};
    this.#showColumns(place.view.columns);
    this.#apply(place.view, place);
  }

  #filter(text: string): void {
    this.#filterBox.value = text;
    this.#refusals = {};
    this.#apply({ where: text.trim(), order: (this.#asked ?? this.#view).order });
  }

  /**
   * A filter or an order that is refused stays as it was, or where it comes `from` the address, is left out. Any other
   * query gets an entry in the history.
   */
  #apply(query: RowQuery, from?: Place): void {
    this.#applying?.cancel();
    this.#asked = query;
    if (this.#table) this.#changes.checkNow();
    this.#applying = this.#connection.start(async (signal) => {
      const refusals = await this.#connection.ask('check', { where: query.where, order: query.order }, signal);
      const before = from ? { where: '', order: [] } : this.#view;
      const [{ where }, { order }] = [refusals.where ? before : query, refusals.order ? before : query];
      this.#asked = undefined;
      // A refused filter is still in the box after a sort, and so its reason stays too.
      this.#refusals = { where: refusals.where ?? this.#refusals.where, order: refusals.order };
      if (!from && (refusals.where || refusals.order) && where === before.where && order === before.order) return;
      this.#view = { ...this.#view, where, order };
      if (this.#table) this.#table.setQuery(this.#view);
      else this.#table = this.#newTable();
      this.#panel.setFilter(where);
      if (from) this.#table.goTo(from.row);
      else this.#writeAddress(undefined, 'pushState');
    });
  }

  #newTable(): RowTable {
    return new RowTable(this.#connection, this.#overview.columns, this.#view, {
      onSort: (column, adds) => {
        const { name, isStored } = this.#overview.columns[column];
        const { where, order } = this.#asked ?? this.#view;
        if (isStored) this.#apply({ where, order: nextOrder(order, name, adds) });
      },
      onOpen: (row, column) => this.#panel.showCell(row, column, () => this.#table?.focus()),
      onCached: () => this.#changes.checkSoon(),
      onRecovery: () => {
        for (const task of this.#tasks) task.retry();
      },
    });
  }

  #showColumns(columns: readonly number[]): void {
    this.#view = { ...this.#view, columns };
    this.#columnList.show(columns);
    this.#table?.setColumns(this.#view);
  }

  #showSummary(column: number): void {
    foldSidebar();
    this.#changes.checkNow();
    const opener = document.activeElement as HTMLElement;
    this.#panel.showSummary(column, this.#view.where, () => opener.focus());
    this.#table?.revealColumn(column);
  }

  async #loadStorage(signal: AbortSignal): Promise<void> {
    this.#storage = await this.#connection.ask('storage', {}, signal);
    if (this.#storage) this.#columnList.showBytes(this.#storage.columnBytes);
  }

  #drawFacts(): void {
    const [{ columns, files, size }, storage] = [this.#overview, this.#storage];
    const rows = this.#allRows ?? storage?.rows;
    const facts = [
      rows !== undefined && counted(rows, 'row'),
      counted(columns.filter(({ isStored }) => isStored).length, 'column'),
      files > 1 && counted(files, 'file'),
      storage && counted(storage.batches, 'batch', 'batches'),
      size !== undefined && formatBytes(size),
      storage && (storage.codecs.join(' and ') || 'uncompressed'),
    ];
    setText(byId('facts'), facts.filter(Boolean).join(' · '));
  }

  #keepAddress(): void {
    this.#addressTimer = undefined;
    if (!this.#table || this.#applying?.isRunning || this.#applying?.failure) return;
    this.#writeAddress(this.#table.topRow, 'replaceState');
  }

  #writeAddress(row: number | undefined, how: 'pushState' | 'replaceState'): void {
    const { href } = new URL(addressOf({ view: this.#view, row }, this.#overview), location.href);
    if (href === this.#address || location.href !== this.#address) return;
    history[how](null, '', href);
    this.#address = location.href;
  }
}

/** A column goes from rising to falling to unsorted. */
function nextOrder(order: readonly SortKey[], column: string, adds: boolean): SortKey[] {
  const before = order.find((key) => key.column === column);
  const next = before?.descending ? [] : [{ column, descending: !!before }];
  if (!adds) return next;
  return before ? order.flatMap((key) => (key === before ? next : key)) : [...order, ...next];
}
