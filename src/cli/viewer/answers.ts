// The answer to each of the page's questions, as scans of the open dataset.
import { ArrowError, parseFilter, type RecordBatch, type Scan, type ScanOptions } from '../../node.js';
import { cellRows, cellTexts } from '../cells.js';
import { usageError } from '../failure.js';
import { isInteger } from '../types.js';
import { chartOf } from './chart.js';
import type { Opened } from './opened.js';
import type { Answer, Question, RowQuery, Topic, WholeCell } from './protocol.js';
import { labelOf, readCells } from './read-cells.js';
import { wordsOf } from './words.js';

/** Bounds the memory of a search in a file that is one huge batch. */
const SEARCH_BATCH_ROWS = 2 ** 20;
const MOST_ROWS_OF_CELLS = 1000;
const LONGEST_WHOLE_CELL = 2 ** 25;
const ROW_NUMBER = '(row number)';

type Answerer<T extends Topic> = (
  opened: Opened,
  question: Question<T>,
  signal: AbortSignal,
) => AsyncIterable<Answer<T>>;

const filterOf = (where: string): ScanOptions['where'] => (where ? parseFilter(where) : undefined);

const optionsOf = ({ where, order }: RowQuery): ScanOptions => ({
  where: filterOf(where),
  orderBy: order.length > 0 ? order : undefined,
});

async function* rowNumbers({ dataset }: Opened, options: ScanOptions): AsyncIterable<Float64Array> {
  for await (const batch of dataset.scan({
    ...options,
    columns: [],
    rowIndex: ROW_NUMBER,
    batchSize: SEARCH_BATCH_ROWS,
  })) {
    yield batch.columns[batch.columns.length - 1].valuesAs(Float64Array);
    batch.release();
  }
}

/** The rows counted so far, whenever it is asked and there is news. Unlike a scan, a count opens no file that an index covers. */
async function* risingCounts({ dataset }: Opened, options: ScanOptions): AsyncIterable<number> {
  let [counted, told, hasEnded] = [0, 0, false];
  let wake = (): void => {};
  const onProgress = ({ rows }: { rows: number }): void => {
    counted = rows;
    wake();
  };
  const total = dataset.scan({ ...options, columns: [], onProgress }).countRows();
  const end = (): void => {
    hasEnded = true;
    wake();
  };
  total.then(end, end);
  while (!hasEnded || counted > told) {
    if (counted === told) await new Promise<void>((resolve) => (wake = resolve));
    told = counted;
    yield told;
  }
  yield await total;
}

export const ANSWERS: { [T in Topic]: Answerer<T> } = {
  async *open({ overview }) {
    yield overview;
  },

  async *changed({ dataset }) {
    yield await dataset.changed();
  },

  async *check(opened, { where, order }, signal) {
    const refusalOf = async (query: RowQuery): Promise<string | undefined> => {
      try {
        await opened.dataset.scan({ ...optionsOf(query), columns: [], signal }).schema();
        return undefined;
      } catch (error) {
        if (!(error instanceof ArrowError) || error.code === 'SOURCE_CHANGED') throw error;
        return wordsOf(error, opened);
      }
    };
    const unsortable = opened.overview.columns.find(
      ({ name, whyUnsortable }) => whyUnsortable && order.some(({ column }) => column === name),
    );
    yield {
      where: await refusalOf({ where, order: [] }),
      order: unsortable?.isStored ? unsortable.whyUnsortable : await refusalOf({ where: '', order }),
    };
  },

  async *list(opened, { where, start }, signal) {
    const range = start > 0 ? { start } : undefined;
    if (where) {
      for await (const rows of rowNumbers(opened, { where: filterOf(where), range, signal })) yield rangesOf(rows);
      return;
    }
    let end = start;
    for await (const count of risingCounts(opened, { range, signal })) {
      if (start + count > end) yield [end, start + count];
      end = start + count;
    }
  },

  async *sort(opened, { offset, limit, ...query }, signal) {
    const parts: number[][] = [];
    for await (const rows of rowNumbers(opened, { ...optionsOf(query), offset, limit, signal })) parts.push([...rows]);
    yield parts.flat();
  },

  async *locate(opened, { row, ...query }, signal) {
    let passed = 0;
    for await (const rows of rowNumbers(opened, { ...optionsOf(query), signal })) {
      if (rows.includes(row)) return yield passed + rows.indexOf(row);
      passed += rows.length;
    }
    throw usageError(`row ${row} does not match the filter`);
  },

  async *cells(opened, { rows, columns }, signal) {
    if (rows.length > MOST_ROWS_OF_CELLS) throw usageError(`ask for at most ${MOST_ROWS_OF_CELLS} rows`);
    yield await readCells(opened, rows, columns, signal);
  },

  async *cell(opened, { row, column }, signal) {
    const about = opened.overview.columns[column];
    if (about?.isStored === false) return yield { text: labelOf(opened, row), isCut: false };
    for await (const batch of opened.dataset.scan({ take: [row], columns: [column], signal })) {
      const isCode = about.hasMeaning && isInteger(batch.schema.fields[0].type);
      yield { ...wholeCell(batch), stored: isCode ? `${batch.column(0).at(0)}` : undefined };
    }
  },

  async *summary(opened, { where, column }, signal) {
    const scan = (condition = ''): Scan => {
      const filters = [where, condition].filter(Boolean).map((text) => parseFilter(text));
      return opened.dataset.scan({
        where: filters.length > 1 ? { $and: filters } : filters[0],
        columns: [column],
        signal,
      });
    };
    const [summary] = await scan().describe({ batches: true });
    const [[, rows, nulls, min, max, mean]] = cellRows(summary);
    // The mean of the numbers behind labels or periods is no label or period.
    const facts = {
      rows: Number(rows),
      nulls: Number(nulls),
      min,
      max,
      mean: opened.overview.columns[column].hasMeaning ? null : mean,
    };
    yield facts;
    if (facts.rows > 0) yield { ...facts, chart: await chartOf({ opened, column, where, scan }, summary) };
  },

  async *storage({ dataset, overview }, _, signal) {
    const info = dataset.files.length === 1 && (await dataset.info(0, { signal }));
    if (!info) return;
    yield {
      rows: info.batches.reduce((sum, { numRows }) => sum + numRows, 0),
      batches: info.batches.length,
      codecs: [...new Set(info.batches.flatMap(({ codec }) => codec ?? []))],
      columnBytes: overview.columns.map((_, position) => info.columnBytes[position] ?? null),
    };
  },
};

function rangesOf(rising: Float64Array): number[] {
  const ranges: number[] = [];
  for (const row of rising) {
    if (ranges[ranges.length - 1] === row) ranges[ranges.length - 1]++;
    else ranges.push(row, row + 1);
  }
  return ranges;
}

function wholeCell(batch: RecordBatch): WholeCell {
  let text = '';
  const pieces = cellTexts(batch)[0](0);
  if (pieces === null) return { text: null, isCut: false };
  for (const piece of pieces) {
    if (text.length > LONGEST_WHOLE_CELL) return { text, isCut: true };
    text += piece;
  }
  return { text, isCut: false };
}
