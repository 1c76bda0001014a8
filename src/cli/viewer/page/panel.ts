import { escapeControls, formatCount, formatShare, shortenedTo } from '../../text.js';
import type { SummaryAnswer, ViewColumn, WholeCell } from '../protocol.js';
import { drawChart } from './chart.js';
import { asksForCopy, copyCell } from './clipboard.js';
import type { Connection, PendingCall } from './connection.js';
import { byId, element } from './dom.js';
import { drawValue } from './value-tree.js';

const LONGEST_FACT = 120;

/** Shows one whole cell, or the summary of a column. */
export class Panel {
  task: PendingCall | undefined;
  readonly #connection: Connection;
  readonly #columns: readonly ViewColumn[];
  readonly #onFilter: (where: string) => void;
  /** The column whose summary is open, and the filter that it is under. */
  #summarized: { column: number; where: string } | undefined;
  #restoreFocus = (): void => {};

  constructor(connection: Connection, columns: readonly ViewColumn[], onFilter: (where: string) => void) {
    this.#onFilter = onFilter;
    this.#connection = connection;
    this.#columns = columns;
    byId('panel-close').onclick = () => this.close();
    byId('panel').onkeydown = (event) => {
      if (!asksForCopy(event) || byId('panel-copy').hidden) return;
      event.preventDefault();
      byId('panel-copy').click();
    };
  }

  get isOpen(): boolean {
    return !byId('panel').hidden;
  }

  showCell(row: number, column: number, restoreFocus: () => void): void {
    const { name, fullType, isJson } = this.#columns[column];
    this.#summarized = undefined;
    this.#open(`${name}, row ${row}`, fullType, restoreFocus);
    this.#load(async (signal) => {
      const cell = await this.#connection.ask('cell', { row, column }, signal);
      byId('panel-copy').hidden = cell.isCut;
      byId('panel-copy').onclick = () => copyCell(Promise.resolve(cell));
      fill(...cellParts(cell, row, isJson));
    });
  }

  showSummary(column: number, where: string, restoreFocus: () => void): void {
    const { name, fullType } = this.#columns[column];
    this.#summarize(column, where);
    this.#open(name, fullType, restoreFocus);
  }

  /** An open summary follows the filter. */
  setFilter(where: string): void {
    if (this.#summarized && this.#summarized.where !== where) this.#summarize(this.#summarized.column, where);
  }

  close(): void {
    this.task?.cancel();
    this.task = this.#summarized = undefined;
    byId('panel').hidden = true;
    this.#restoreFocus();
  }

  #summarize(column: number, where: string): void {
    this.#summarized = { column, where };
    this.#load(async (signal) => {
      const scope = where ? `Of the rows where ${escapeControls(shortenedTo(2 * LONGEST_FACT, where))}` : 'Of all rows';
      for await (const summary of this.#connection.parts('summary', { where, column }, signal)) {
        const chart = summary.chart ? [drawChart(summary.chart, summary.rows, this.#onFilter)] : [];
        fill(element('p', 'note', scope), summaryList(summary), ...chart);
      }
    });
  }

  #open(title: string, type: string, restoreFocus: () => void): void {
    this.#restoreFocus = restoreFocus;
    byId('panel-title').textContent = escapeControls(title);
    byId('panel-type').textContent = byId('panel-type').title = escapeControls(type);
    byId('panel-copy').hidden = true;
    byId('panel').className = this.#summarized ? 'brief' : '';
    byId('panel').hidden = false;
    byId('panel-body').focus();
  }

  #load(load: (signal: AbortSignal) => Promise<void>): void {
    this.task?.cancel();
    this.task = this.#connection.start(async (signal) => {
      const note = element('p', 'note', 'Reading…');
      fill(note);
      await load(signal).catch((error) => {
        note.textContent = 'It could not be read.';
        throw error;
      });
    });
  }
}

/** The focus stays in the panel when what had it is replaced. */
function fill(...parts: Node[]): void {
  const body = byId('panel-body');
  if (body.contains(document.activeElement)) body.focus();
  body.replaceChildren(...parts);
}

function cellParts({ text, isCut, stored }: WholeCell, row: number, isJson: boolean): Node[] {
  if (!text) return [element('p', 'null', text === null ? 'null' : 'empty')];
  const cut = `Only the first ${formatCount(text.length)} characters are here; longbow cat --take ${row} prints them all.`;
  const notes = [isCut && cut, stored && `Stored as ${stored}`].flatMap((note) =>
    note ? element('p', 'note', note) : [],
  );
  return [...notes, drawValue(text, isJson && !isCut)];
}

function summaryList({ rows, nulls, min, max, mean }: SummaryAnswer): HTMLElement {
  const share = nulls > 0 ? ` (${formatShare(nulls, rows)})` : '';
  const facts = { Rows: formatCount(rows), Nulls: formatCount(nulls) + share, Min: min, Max: max, Mean: mean };
  const parts = Object.entries(facts).flatMap(([name, text]) =>
    text === null ? [] : [element('dt', '', name), element('dd', '', escapeControls(shortenedTo(LONGEST_FACT, text)))],
  );
  return element('dl', '', ...parts);
}
