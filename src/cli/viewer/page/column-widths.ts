import { escapeControls } from '../../text.js';
import type { ViewColumn } from '../protocol.js';

/** A cell's padding, as in style.css, and a pixel against rounding. */
const PADDING = 21;
const SORT_MARK = 16;
const NARROWEST = 64;
const WIDEST_CELL = 400;
/** Past this a heading loses its middle, since long names tend to differ at an end. */
const LONGEST_NAME = 80;

export function headingText({ name }: ViewColumn): string {
  const letters = [...escapeControls(name)];
  if (letters.length > LONGEST_NAME) letters.splice(LONGEST_NAME / 2, letters.length - LONGEST_NAME, '…');
  return letters.join('');
}

/** Measures text, so that columns have widths without being drawn. They only ever widen, and so hold still. */
export class ColumnWidths {
  readonly #columns: readonly ViewColumn[];
  readonly #widths = new Map<number, number>();
  readonly #pen = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  readonly #fonts: Record<'name' | 'type' | 'cell', string>;

  constructor(columns: readonly ViewColumn[]) {
    this.#columns = columns;
    const style = getComputedStyle(document.body);
    const [text, mono] = [style.fontFamily, style.getPropertyValue('--mono')];
    this.#fonts = { name: `bold 13px ${text}`, type: `11px ${text}`, cell: `12px ${mono}` };
  }

  of(position: number): number {
    let width = this.#widths.get(position);
    if (width === undefined) {
      const column = this.#columns[position];
      const type = Math.min(this.measure(column.type, 'type'), WIDEST_CELL / 2);
      width = Math.max(NARROWEST, this.measure(headingText(column), 'name') + SORT_MARK, type);
      this.#widths.set(position, width);
    }
    return width;
  }

  /** A number is never cut, since its start alone would be another number. */
  fit(position: number, text: string): void {
    const needed = this.measure(text.slice(0, 100), 'cell');
    const allowed = this.#columns[position].numeric ? needed : Math.min(needed, WIDEST_CELL);
    this.#widths.set(position, Math.max(this.of(position), allowed));
  }

  measure(text: string, font: 'name' | 'type' | 'cell'): number {
    this.#pen.font = this.#fonts[font];
    return Math.ceil(this.#pen.measureText(text).width) + PADDING;
  }
}
