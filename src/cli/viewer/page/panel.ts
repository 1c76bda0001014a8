import { escapeControls, formatCount, formatShare } from '../../text.js';
import type { SummaryAnswer, ViewColumn, WholeCell } from '../protocol.js';
import { copyCell } from './clipboard.js';
import type { Connection, PendingCall } from './connection.js';
import { byId, element } from './dom.js';
import { drawValue } from './value-tree.js';

/** Shows one whole cell, or the summary of a column. */
export class Panel {
  task: PendingCall | undefined;
  readonly #connection: Connection;
  readonly #columns: readonly ViewColumn[];
  #restoreFocus = (): void => {};

  constructor(connection: Connection, columns: readonly ViewColumn[]) {
    this.#connection = connection;
    this.#columns = columns;
    byId('panel-close').onclick = () => this.close();
  }

  get isOpen(): boolean {
    return !byId('panel').hidden;
  }

  showCell(row: number, column: number, restoreFocus: () => void): void {
    const { name, fullType, isJson } = this.#columns[column];
    byId('panel').className = '';
    this.#open(`${name}, row ${row}`, fullType, restoreFocus, async (signal) => {
      const cell = await this.#connection.ask('cell', { row, column }, signal);
      byId('panel-copy').hidden = cell.isCut;
      byId('panel-copy').onclick = () => copyCell(Promise.resolve(cell));
      return cellParts(cell, row, isJson);
    });
  }

  showSummary(column: number, where: string, restoreFocus: () => void): void {
    const { name, fullType } = this.#columns[column];
    byId('panel').className = 'brief';
    this.#open(name, fullType, restoreFocus, async (signal) => [
      element('p', 'note', where ? `Of the rows where ${where}` : 'Of all rows'),
      summaryList(await this.#connection.ask('summary', { where, column }, signal)),
    ]);
  }

  close(): void {
    this.task?.cancel();
    this.task = undefined;
    byId('panel').hidden = true;
    this.#restoreFocus();
  }

  #open(title: string, type: string, restoreFocus: () => void, load: (signal: AbortSignal) => Promise<Node[]>): void {
    const body = byId('panel-body');
    this.#restoreFocus = restoreFocus;
    byId('panel-title').textContent = escapeControls(title);
    byId('panel-type').textContent = byId('panel-type').title = escapeControls(type);
    byId('panel-copy').hidden = true;
    byId('panel').hidden = false;
    body.focus();
    this.task?.cancel();
    this.task = this.#connection.start(async (signal) => {
      body.replaceChildren(element('p', 'note', 'Reading…'));
      try {
        body.replaceChildren(...(await load(signal)));
      } catch (error) {
        if (!signal.aborted) body.replaceChildren(element('p', 'note', 'It could not be read.'));
        throw error;
      }
    });
  }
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
    text === null ? [] : [element('dt', '', name), element('dd', '', escapeControls(text))],
  );
  return element('dl', '', ...parts);
}
