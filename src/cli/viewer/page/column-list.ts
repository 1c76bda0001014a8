import { counted, escapeControls, formatBytes, formatCount } from '../../text.js';
import type { ViewColumn } from '../protocol.js';
import { button, byId, element, setText } from './dom.js';

export interface ColumnListener {
  onChoice(columns: number[]): void;
  onFound(column: number): void;
  onSummary(column: number): void;
}

interface Item {
  readonly row: HTMLElement;
  readonly box: HTMLInputElement;
  readonly summary: HTMLButtonElement;
  readonly bytes: HTMLElement;
  readonly bar: HTMLElement;
}

/** The schema, with a box to choose each column and a bar for its bytes. Tab stops at one item; arrows reach the rest. */
export class ColumnList {
  readonly #items: Item[];
  #chosen: readonly number[] = [];
  #tabStop: Item | undefined;

  constructor(columns: readonly ViewColumn[], listener: ColumnListener) {
    this.#items = columns.map((column, position) => {
      const item = itemOf(column, () => listener.onSummary(position));
      item.box.onchange = () => listener.onChoice(this.#with([position], item.box.checked));
      item.row.addEventListener('focusin', () => this.#stopAt(item));
      item.row.onkeydown = (event) => this.#onKey(event, position);
      byId('columns').append(item.row);
      return item;
    });
    this.#stopAt(this.#items[0]);
    byId('choose-all').onclick = () => listener.onChoice(this.#with(this.#found, true));
    byId('choose-none').onclick = () => listener.onChoice(this.#with(this.#found, false));
    const search = byId<HTMLInputElement>('column-search');
    search.oninput = () => {
      const words = search.value.toLowerCase().split(/\s+/);
      for (const [position, { name }] of columns.entries()) {
        this.#items[position].row.hidden = !words.every((word) => name.toLowerCase().includes(word));
      }
      const found = this.#found;
      byId('no-columns').hidden = found.length > 0;
      this.#stopAt(this.#items[found[0]]);
      const shown = found.find((position) => this.#items[position].box.checked);
      if (search.value && shown !== undefined) listener.onFound(shown);
    };
  }

  show(chosen: readonly number[]): void {
    this.#chosen = chosen;
    const isChosen = new Set(chosen);
    for (const [position, { box }] of this.#items.entries()) box.checked = isChosen.has(position);
    const all = counted(this.#items.length, 'column');
    setText(byId('chosen'), chosen.length < this.#items.length ? `${formatCount(chosen.length)} of ${all}` : all);
  }

  showBytes(columnBytes: readonly (number | null)[]): void {
    const most = columnBytes.reduce<number>((a, b) => Math.max(a, b ?? 0), 1);
    for (const [position, { bytes, bar }] of this.#items.entries()) {
      const size = columnBytes[position];
      if (size === null) continue;
      bytes.textContent = formatBytes(size);
      bar.hidden = false;
      bar.style.width = `${(100 * size) / most}%`;
    }
  }

  get #found(): number[] {
    return this.#items.flatMap(({ row }, position) => (row.hidden ? [] : position));
  }

  /** Those in view keep their order. A new one goes before the first that follows it in the file. */
  #with(positions: readonly number[], isChosen: boolean): number[] {
    const changed = new Set(positions);
    if (!isChosen) return this.#chosen.filter((position) => !changed.has(position));
    for (const position of this.#chosen) changed.delete(position);
    const added = [...changed].reverse();
    const merged: number[] = [];
    for (const position of [...this.#chosen, Infinity]) {
      while (added.length > 0 && added[added.length - 1] < position) merged.push(added.pop() as number);
      merged.push(position);
    }
    return merged.slice(0, -1);
  }

  #stopAt(item: Item | undefined): void {
    if (this.#tabStop) this.#tabStop.box.tabIndex = this.#tabStop.summary.tabIndex = -1;
    if (item) item.box.tabIndex = item.summary.tabIndex = 0;
    this.#tabStop = item;
  }

  #onKey(event: KeyboardEvent, position: number): void {
    const found = this.#found;
    const at = found.indexOf(position);
    const to = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: found.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    this.#items[found[to]]?.box.focus();
  }
}

function itemOf(column: ViewColumn, onSummary: () => void): Item {
  const [name, type] = [column.name, column.fullType].map((text) => escapeControls(text));
  const box = Object.assign(element('input', ''), { type: 'checkbox', tabIndex: -1, ariaLabel: name });
  const [bytes, bar] = [element('span', 'bytes'), Object.assign(element('span', 'bar'), { hidden: true })];
  const words = element('span', 'words', element('span', 'name', name), element('span', 'type', type));
  const label = Object.assign(element('label', '', box, words, bytes, bar), { title: `${name}: ${type}` });
  const about = `Summary of ${name}`;
  const summary = Object.assign(button('', onSummary), {
    className: 'summary',
    tabIndex: -1,
    ariaLabel: about,
    title: about,
  });
  summary.disabled = !column.isStored;
  return { row: element('li', '', label, summary), box, summary, bytes, bar };
}
