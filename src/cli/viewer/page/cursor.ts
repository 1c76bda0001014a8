/** A cell of the grid: its row's position among those listed, and its column's place from the left. */
export interface GridCursor {
  readonly position: number;
  readonly place: number;
}

/** The position above the first row, and the place before the first column. */
export const HEADINGS = -1;
export const ROW_NUMBERS = -1;

export interface GridSize {
  readonly rows: number;
  readonly columns: number;
  readonly rowsInView: number;
}

/** Where a key takes the cursor, as in the ARIA grid pattern. Undefined for any other key. */
export function movedBy(
  event: KeyboardEvent,
  from: GridCursor,
  { rows, columns, rowsInView }: GridSize,
): GridCursor | undefined {
  const toCorner = event.ctrlKey || event.metaKey;
  const move: Partial<GridCursor> | undefined = {
    ArrowUp: { position: from.position - 1 },
    ArrowDown: { position: from.position + 1 },
    ArrowLeft: { place: from.place - 1 },
    ArrowRight: { place: from.place + 1 },
    PageUp: { position: Math.max(Math.min(0, from.position), from.position - rowsInView) },
    PageDown: { position: from.position + rowsInView },
    Home: { place: ROW_NUMBERS, position: toCorner ? 0 : from.position },
    End: { place: columns, position: toCorner ? rows : from.position },
  }[event.key];
  // Alt with an arrow is the browser's Back and Forward.
  if (!move || event.altKey) return undefined;
  const { position, place } = { ...from, ...move };
  return {
    position: Math.max(HEADINGS, Math.min(position, rows - 1)),
    place: Math.max(ROW_NUMBERS, Math.min(place, columns - 1)),
  };
}
