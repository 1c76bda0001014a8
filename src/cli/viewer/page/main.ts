// The viewer's page: the library's browser build, reading ranges of one file from the command's server.
import { spell } from '../../../api/inner.js';
import { ArrowError, type ArrowFile, open, parseFilter } from '../../../index.js';
import { renamedPlaces } from '../../places.js';
import { counted, formatBytes, formatCount } from '../../text.js';
import type { ViewSettings } from '../settings.js';
import { ColumnList } from './column-list.js';
import { byId } from './dom.js';
import { Grid } from './grid.js';
import { Pages } from './pages.js';
import { Scroller } from './scroller.js';
import { allRows, Matches } from './selection.js';
import { meteredSource } from './traffic.js';

const MOST_COLUMNS_AT_FIRST = 50;
const ROWS_BEFORE_COUNTING = 100;

/** The page shows one file, which its errors need not name. */
function messageOf(error: Error): string {
  if (!(error instanceof ArrowError && error.parts)) return error.message;
  return [...renamedPlaces(error.parts.places, 'the source'), spell(error.parts.reason)].join(': ');
}

function showError(error?: unknown): void {
  byId('error').hidden = error === undefined;
  byId('error').textContent = error instanceof Error ? messageOf(error) : '';
}

function onSubmit(formId: string, action: () => void): void {
  byId(formId).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
}

async function show(file: ArrowFile, settings: ViewSettings): Promise<void> {
  const { fields } = file.schema;
  const filterBox = byId<HTMLInputElement>('filter');
  const firstColumns = settings.columns ?? [...fields.keys()].slice(0, MOST_COLUMNS_AT_FIRST);
  const columnList = new ColumnList(fields, firstColumns, reload);
  const grid = new Grid(byId('table'));
  // Counting reads every batch's header, so the first rows are shown before it.
  let everyRow = allRows(await file.scan({ limit: ROWS_BEFORE_COUNTING }).countRows(), 'searching');
  let matches: Matches | undefined;
  let pages: Pages | undefined;
  const scroller = new Scroller(byId('scroller'), byId('extent'), draw);

  function draw(): void {
    const selection = matches ?? everyRow;
    scroller.setCount(selection.count);
    const [start, end] = scroller.range;
    selection.reach(end);
    pages?.want(selection, start, end);
    const positions = Array.from({ length: end - start }, (_, index) => start + index);
    grid.draw(positions.map((position) => ({ number: selection.rowNumber(position), cells: pages?.row(position) })));
    const total = counted(selection.count, matches ? 'matching row' : 'row');
    const more = { searching: ' so far…', paused: ' so far; scroll on for more', complete: '' }[selection.state];
    const inView = end > start ? `${formatCount(start + 1)}–${formatCount(end)} of ` : '';
    byId('status').textContent = inView + total + more;
  }

  function reload(): void {
    const columns = columnList.chosen;
    pages?.cancel();
    pages = new Pages(file, columns, { onLoad: draw, onError: showError });
    grid.setColumns(columns.map((position) => fields[position]));
    draw();
  }

  async function applyFilter(): Promise<void> {
    const where = filterBox.value.trim() ? parseFilter(filterBox.value) : undefined;
    // A filter that is refused leaves the table as it was.
    await file.scan({ where }).schema();
    showError();
    matches?.cancel();
    matches = where && new Matches();
    if (where) matches?.search(file, where, draw).catch(showError);
    reload();
    scroller.moveTo(0);
  }

  onSubmit('filter-form', () => applyFilter().catch(showError));
  onSubmit('jump-form', () =>
    scroller.moveTo((matches ?? everyRow).positionOf(byId<HTMLInputElement>('jump').valueAsNumber || 0)),
  );
  filterBox.value = settings.where ?? '';
  await applyFilter();

  const { size, columnBytes, batches } = await file.info();
  const numRows = batches.reduce((sum, batch) => sum + batch.numRows, 0);
  const codecs = new Set(batches.flatMap(({ codec }) => codec ?? []));
  byId('facts').textContent = [
    counted(numRows, 'row'),
    counted(fields.length, 'column'),
    counted(batches.length, 'batch', 'batches'),
    formatBytes(size),
    [...codecs].join(' and ') || 'uncompressed',
  ].join(' · ');
  columnList.showBytes(columnBytes);
  everyRow = allRows(numRows, 'complete');
  draw();
}

try {
  const settings: ViewSettings = await (await fetch('settings.json')).json();
  document.title = `${settings.name} · longbow`;
  byId('name').textContent = settings.name;
  await show(await open(meteredSource(settings.size), { limits: settings.limits }), settings);
} catch (error) {
  showError(error);
}
