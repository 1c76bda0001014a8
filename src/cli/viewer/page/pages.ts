import type { ArrowFile } from '../../../index.js';
import { type Cell, cellRows } from '../../cells.js';
import type { Selection } from './selection.js';

const PAGE_ROWS = 100;
const PAGES_KEPT = 50;
/** A page that is scrolled past within this time is never asked for. */
const SETTLE_MS = 30;

export interface PageListener {
  onLoad(): void;
  onError(error: unknown): void;
}

/** The text of some columns of a selection, fetched a page of rows at a time. */
export class Pages {
  readonly #file: ArrowFile;
  readonly #columns: readonly number[];
  readonly #listener: PageListener;
  readonly #loaded = new Map<number, Cell[][]>();
  readonly #loading = new Map<number, AbortController>();

  constructor(file: ArrowFile, columns: readonly number[], listener: PageListener) {
    this.#file = file;
    this.#columns = columns;
    this.#listener = listener;
  }

  row(position: number): readonly Cell[] | undefined {
    return this.#loaded.get(Math.floor(position / PAGE_ROWS))?.[position % PAGE_ROWS];
  }

  /** Fetches what is missing from `start` up to `end`, and gives up on every other page. */
  want(selection: Selection, start: number, end: number): void {
    const [first, last] = [Math.floor(start / PAGE_ROWS), Math.ceil(end / PAGE_ROWS) - 1];
    for (const [page, controller] of this.#loading) {
      if (page >= first && page <= last) continue;
      controller.abort();
      this.#loading.delete(page);
    }
    for (let page = first; page <= last; page++) {
      const lastWanted = Math.min(end, (page + 1) * PAGE_ROWS) - 1;
      if (!this.row(lastWanted) && !this.#loading.has(page)) void this.#load(selection, page);
    }
  }

  cancel(): void {
    for (const controller of this.#loading.values()) controller.abort();
  }

  /** A page that fails stays among those loading, so it is tried again only when it comes back into view. */
  async #load(selection: Selection, page: number): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    this.#loading.set(page, controller);
    try {
      await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
      const window = selection.window(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
      const rows: Cell[][] = [];
      for await (const batch of this.#file.scan({ ...window, columns: this.#columns, signal })) {
        rows.push(...cellRows(batch));
      }
      signal.throwIfAborted();
      this.#loading.delete(page);
      this.#loaded.set(page, rows);
      const [oldest] = this.#loaded.keys();
      if (this.#loaded.size > PAGES_KEPT) this.#loaded.delete(oldest);
      this.#listener.onLoad();
    } catch (error) {
      if (!signal.aborted) this.#listener.onError(error);
    }
  }
}
