import type { Cell } from '../cells.js';
import { escapeControls } from '../text.js';
import { graphemesOf, widthOf } from './width.js';

export interface TableColumn {
  /** One line or more, as many for each column. */
  readonly heading: readonly string[];
  /** Numbers are aligned right, and are never shortened. */
  readonly numeric?: boolean;
}

export interface TableStyle {
  /** The room for a line: text is shortened, and then the middle columns are left out, to fit it. */
  readonly width: number;
  readonly color: boolean;
}

/** A column as drawn; the one that stands for those left out has no `index`. */
interface Slot {
  readonly index?: number;
  readonly width: number;
}

const NULL = 'NULL';
const PADDING = 3;
const NARROWEST_TEXT = 32;
const GAP: Slot = { width: 1 };
const BOLD = 1;
const DIM = 2;

/** Draws rows as they come, so that any number fit in memory. The heading is drawn again when a column must grow. */
export class TextTable {
  readonly #columns: readonly TableColumn[];
  readonly #style: TableStyle;
  readonly #needed: number[];
  #slots: Slot[] | undefined;

  constructor(columns: readonly TableColumn[], style: TableStyle) {
    this.#columns = columns.map((column) => ({
      ...column,
      heading: column.heading.map((line) => escapeControls(line)),
    }));
    this.#style = style;
    this.#needed = this.#columns.map(({ heading }) => Math.max(1, ...heading.map((line) => widthOf(line))));
  }

  get columnsShown(): number {
    return this.#slots?.filter((slot) => slot !== GAP).length ?? 0;
  }

  rows(rawRows: readonly (readonly Cell[])[]): string {
    if (this.#columns.length === 0) return '';
    const rows = rawRows.map((row) => row.map((cell) => cell && escapeControls(cell)));
    for (const row of rows) {
      for (const [index, cell] of row.entries()) {
        this.#needed[index] = Math.max(this.#needed[index], widthOf(cell ?? NULL));
      }
    }
    return this.#arrange() + rows.map((row) => this.#line(row)).join('');
  }

  end(): string {
    if (this.#columns.length === 0) return '';
    return this.#arrange() + this.#rule('└┴┘');
  }

  /** Settles the widths, and returns the heading if they have changed. */
  #arrange(): string {
    const slots = fitSlots(this.#needed, this.#columns, this.#style.width);
    if (JSON.stringify(slots) === JSON.stringify(this.#slots)) return '';
    const closing = this.#slots ? this.#rule('└┴┘') : '';
    this.#slots = slots;
    const lines = this.#columns[0].heading.map((_, line) =>
      this.#line(
        this.#columns.map(({ heading }) => heading[line]),
        line === 0 ? BOLD : DIM,
      ),
    );
    return closing + this.#rule('┌┬┐') + lines.join('') + this.#rule('├┼┤');
  }

  #line(cells: readonly Cell[], effect?: number): string {
    const bar = this.#paint('│', DIM);
    const drawn = this.#slots?.map(({ index, width }) => {
      if (index === undefined) return this.#paint('…', DIM);
      const text = shorten(cells[index] ?? NULL, width);
      const room = ' '.repeat(Math.max(0, width - widthOf(text)));
      const painted = this.#paint(text, cells[index] === null ? DIM : effect);
      return this.#columns[index].numeric ? room + painted : painted + room;
    });
    return `${bar} ${drawn?.join(` ${bar} `)} ${bar}\n`;
  }

  #rule([left, middle, right]: string): string {
    return `${this.#paint(left + this.#slots?.map(({ width }) => '─'.repeat(width + 2)).join(middle) + right, DIM)}\n`;
  }

  #paint(text: string, effect: number | undefined): string {
    return effect && this.#style.color ? `\x1b[${effect}m${text}\x1b[22m` : text;
  }
}

export function drawTable(columns: readonly TableColumn[], rows: readonly Cell[][], style: TableStyle): string {
  const table = new TextTable(columns, style);
  return table.rows(rows) + table.end();
}

function fitSlots(needed: readonly number[], columns: readonly TableColumn[], room: number): Slot[] {
  const lineWidth = (slots: readonly Slot[]): number => slots.reduce((sum, { width }) => sum + width + PADDING, 1);
  const capped = (cap: number): Slot[] =>
    needed.map((width, index) => ({ index, width: columns[index].numeric ? width : Math.min(width, cap) }));

  if (room === Infinity) return capped(Infinity);
  for (let cap = room; cap >= NARROWEST_TEXT; cap--) {
    if (lineWidth(capped(cap)) <= room) return capped(cap);
  }
  const rest = capped(NARROWEST_TEXT);
  const [left, right]: Slot[][] = [rest.splice(0, 1), []];
  const fits = (slot: Slot): boolean => lineWidth([...left, GAP, slot, ...right]) <= room;
  while (rest.length > 0) {
    const [canGrowLeft, canGrowRight] = [fits(rest[0]), fits(rest[rest.length - 1])];
    if (canGrowRight && (right.length < left.length || !canGrowLeft)) right.unshift(...rest.splice(-1));
    else if (canGrowLeft) left.push(...rest.splice(0, 1));
    else return [...left, GAP, ...right];
  }
  return [...left, ...right];
}

function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let [kept, used] = ['', 1];
  for (const segment of graphemesOf(text)) {
    used += widthOf(segment);
    if (used > width) break;
    kept += segment;
  }
  return `${kept}…`;
}

/** A line for each entry, under a title; nothing where there is no entry. */
export function metadataLines(title: string, metadata: ReadonlyMap<string, string>, { width }: TableStyle): string {
  const entries = [...metadata].map(([key, value]) => `${shorten(escapeControls(`  ${key} = ${value}`), width)}\n`);
  return entries.length > 0 ? `${escapeControls(title)}:\n${entries.join('')}` : '';
}
