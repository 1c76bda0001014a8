// These two heights are those in style.css.
const ROW_HEIGHT = 26;
const HEAD_HEIGHT = 44;
/** Well under the tallest element that any browser lays out. */
const MOST_PIXELS = 8_000_000;

/**
 * Turns scrolling into a range of rows. Where the rows would be taller than an element can be, the scroll bar stands
 * for them in proportion, and the wheel still moves by single rows.
 */
export class Scroller {
  readonly #viewport: HTMLElement;
  readonly #extent: HTMLElement;
  readonly #onScroll: (byReader: boolean) => void;
  #count = 0;
  /** The first row in view, with a fraction so that small turns of the wheel add up. */
  #position = 0;
  /** Where this class last put the scroll bar, to tell that from the reader's moving it. */
  #placedAt = 0;

  /** `byReader` is false where the rows are the same: the box was resized, or scrolled sideways. */
  constructor(viewport: HTMLElement, extent: HTMLElement, onScroll: (byReader: boolean) => void) {
    this.#viewport = viewport;
    this.#extent = extent;
    this.#onScroll = onScroll;
    viewport.addEventListener('scroll', () => onScroll(this.#followBar()));
    viewport.addEventListener('wheel', (event) => this.#onWheel(event), { passive: false });
    new ResizeObserver(() => {
      this.moveTo(this.#position);
      onScroll(false);
    }).observe(viewport);
  }

  get range(): [start: number, end: number] {
    const start = Math.round(this.#position);
    return [start, Math.min(this.#count, start + this.rowsInView)];
  }

  get rowsInView(): number {
    return Math.max(1, Math.floor((this.#viewport.clientHeight - HEAD_HEIGHT) / ROW_HEIGHT));
  }

  setCount(count: number): void {
    if (count === this.#count) return;
    this.#followBar();
    this.#count = count;
    this.moveTo(this.#position);
  }

  moveTo(position: number): void {
    const last = this.#lastPosition;
    this.#position = Math.max(0, Math.min(position, last));
    this.#extent.style.height = `${this.#viewport.clientHeight + this.#travel}px`;
    this.#viewport.scrollTop = last && (this.#position / last) * this.#travel;
    this.#placedAt = this.#viewport.scrollTop;
  }

  /** Moves no further than it takes to show the row at this position. */
  reveal(position: number): void {
    this.moveTo(Math.min(Math.max(this.range[0], position + 1 - this.rowsInView), position));
  }

  get #lastPosition(): number {
    return Math.max(0, this.#count - this.rowsInView);
  }

  get #travel(): number {
    return Math.min(this.#lastPosition * ROW_HEIGHT, MOST_PIXELS);
  }

  /** Whether the reader has moved it. */
  #followBar(): boolean {
    const { scrollTop } = this.#viewport;
    if (scrollTop === this.#placedAt) return false;
    this.#placedAt = scrollTop;
    // A zoomed page may stop a fraction of a pixel short of the end.
    this.#position = this.#lastPosition * (scrollTop > this.#travel - 1 ? 1 : scrollTop / this.#travel);
    return true;
  }

  #onWheel(event: WheelEvent): void {
    if (this.#travel < MOST_PIXELS || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    this.#viewport.scrollLeft += event.deltaX;
    const rowsPerUnit = [1 / ROW_HEIGHT, 1, this.rowsInView][event.deltaMode];
    this.moveTo(this.#position + event.deltaY * rowsPerUnit);
    this.#onScroll(true);
  }
}
