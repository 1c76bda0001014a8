// Batches to the chunks of each output format.
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import {
  ArrowEncoderStream,
  CsvEncoderStream,
  NdjsonEncoderStream,
  type RecordBatch,
  type Schema,
  type WriteOptions,
} from '../../node.js';
import { type Cell, cellRows, headingsOf } from '../cells.js';
import { usageError } from '../failure.js';
import type { Flags, RowFormat } from '../flags.js';
import type { RangeIndex } from '../meaning/notes.js';
import { plainLines } from '../plain.js';
import { counted, formatCount } from '../text.js';
import { type OutputChunks, UNSTYLED } from './stdout.js';
import { type TableStyle, TextTable } from './table.js';
import { prepareWidths } from './width.js';

/** Batches that are released once they are written. There is at least one, so a header can always be written. */
export type OutputBatches = AsyncIterable<RecordBatch>;

export interface RowOutput extends Flags {
  readonly format: RowFormat;
  /** Of Arrow output. The default is the first batch's. */
  readonly outputSchema?: Schema;
  readonly container?: 'stream' | 'file';
  readonly style?: TableStyle;
  /** A table starts with these. The batches then end in the rows' numbers, which it shows only for `rowIndex`. */
  readonly rowLabels?: RangeIndex;
  onFormulas?(count: number): void;
}

/** The rows that are turned into text at a time, and that settle a table's first widths. */
const PIECE_ROWS = 1000;
const PATIENCE_MS = 500;
/** Even a table with no bound on its width shortens a cell past this, since every row is padded to the widest. */
const LONGEST_CELL = 2 ** 16;
/** Accents and joined emoji put several characters in one column of a terminal. */
const MOST_CHARACTERS_A_COLUMN = 16;

/** Refuses the flags that do not suit the format, and gives the options for Arrow output. */
export function checkedArrowOptions(output: RowOutput): WriteOptions {
  const { format, compat, compression, batchRows, container, embedIndex, bloom } = output;
  if (output.values === 'plain' && (format === 'csv' || format === 'arrow')) {
    throw usageError(`--values plain is for tables and JSON; ${format} always holds the exact values`);
  }
  if (output.floatPoint && output.values === 'plain') throw usageError('--float-point is for exact values, not plain');
  const arrowFlags = {
    '--compression': compression,
    '--batch-rows': batchRows,
    '--index': embedIndex,
    '--bloom': bloom,
  };
  const [arrowFlag] = Object.entries(arrowFlags).find(([, value]) => value) ?? [];
  if (format !== 'arrow' && arrowFlag) throw usageError(`${arrowFlag} is for Arrow output, not ${format}`);
  return { format: container, compat, compression, batchRows, index: bloom ? { bloom } : embedIndex };
}

export function formatRows(batches: OutputBatches, output: RowOutput): OutputChunks {
  const arrowOptions = checkedArrowOptions(output);
  const { format, int64, floatPoint, delimiter, csvHeader, escapeFormulas } = output;
  const isPlain = output.values === 'plain';
  const lines = (): OutputChunks =>
    isPlain ? plainChunks(batches) : encode(batches, new NdjsonEncoderStream({ int64, floatPoint, threads: true }));
  switch (format) {
    case 'table':
      return table(batches, output);
    case 'ndjson':
      return lines();
    case 'json':
      return jsonArray(lines());
    case 'csv':
      return encode(
        batches,
        new CsvEncoderStream({
          header: csvHeader,
          delimiter,
          escapeFormulas,
          floatPoint,
          onFormulas: output.onFormulas,
          threads: true,
        }),
      );
    case 'arrow':
      return encode(batches, new ArrowEncoderStream({ ...arrowOptions, schema: output.outputSchema }));
  }
}

/** As `pipeThrough`, which cannot say when a batch may be released. */
async function* encode(batches: OutputBatches, encoder: ReadableWritablePair<Uint8Array, RecordBatch>): OutputChunks {
  const writer = encoder.writable.getWriter();
  const feed = async (): Promise<void> => {
    for await (const batch of batches) {
      await writer.write(batch);
      batch.release();
    }
    await writer.close();
  };
  // Any failure comes out of the readable end.
  feed().catch((error) => writer.abort(error));
  yield* encoder.readable;
}

async function* plainChunks(batches: OutputBatches): OutputChunks {
  for await (const batch of batches) {
    for (const chunk of plainLines(batch)) {
      yield chunk;
      // Writing to a file never waits, and signals such as Ctrl-C are heard only between turns of the event loop.
      await nextTurn();
    }
    batch.release();
  }
}

async function* pieces(batches: OutputBatches): OutputBatches {
  for await (const batch of batches) {
    for (let row = 0; row === 0 || row < batch.numRows; row += PIECE_ROWS) yield batch.slice(row, row + PIECE_ROWS);
    batch.release();
  }
}

/** `lines` has a JSON value on each line. A long line may come in several chunks. */
export async function* jsonArray(lines: OutputChunks): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let before = '[\n';
  for await (const chunk of lines) {
    if (chunk.length === 0) continue;
    const text = typeof chunk === 'string' ? chunk : decoder.decode(chunk);
    const endsLine = text.endsWith('\n');
    yield before + (endsLine ? text.slice(0, -1) : text).replaceAll('\n', ',\n');
    before = endsLine ? ',\n' : '';
  }
  yield before === '[\n' ? '[]\n' : '\n]\n';
}

async function* table(
  batches: OutputBatches,
  { style = UNSTYLED, values, rowLabels, rowIndex }: RowOutput,
): OutputChunks {
  const longest = Math.min(LONGEST_CELL, style.width * MOST_CHARACTERS_A_COLUMN);
  const source = pieces(batches)[Symbol.asyncIterator]();
  let next = await source.next();
  const headings = headingsOf(next.value.schema).slice(0, rowLabels && rowIndex === undefined ? -1 : undefined);
  const drawn = rowLabels ? [{ name: rowLabels.name, type: 'index', numeric: true }, ...headings] : headings;
  const columns = drawn.map(({ name, type, numeric }) => ({ heading: [name, type], numeric }));
  await prepareWidths(columns.flatMap(({ heading }) => heading));
  const drawing = new TextTable(columns, style);
  const labelled = (row: Cell[]): Cell[] =>
    rowLabels ? [`${rowLabels.start + Number(row.at(-1)) * rowLabels.step}`, ...row.slice(0, headings.length)] : row;
  const waiting: Cell[][] = [];
  let numRows = 0;
  try {
    while (!next.done) {
      numRows += next.value.numRows;
      waiting.push(...cellRows(next.value, longest, values === 'plain').map(labelled));
      await prepareWidths(waiting.slice(waiting.length - next.value.numRows).flat());
      // Rows wait for more, so that the widths are settled on many, unless more are slow to come.
      const coming = source.next();
      const isSlow = await Promise.race([coming.then(() => false), delay(PATIENCE_MS, true, { ref: false })]);
      if (waiting.length >= (isSlow ? 1 : PIECE_ROWS)) yield drawing.rows(waiting.splice(0));
      next = await coming;
    }
  } catch (error) {
    yield drawing.rows(waiting) + drawing.end();
    throw error;
  }
  yield drawing.rows(waiting) + drawing.end();
  const { columnsShown } = drawing;
  const hint = columnsShown < columns.length ? ` (${formatCount(columnsShown)} shown; see --columns and --wide)` : '';
  yield `${counted(numRows, 'row')}, ${counted(headings.length, 'column')}${hint}\n`;
}
