// The text of some cells. Damage costs only the cells that it touches.
import { ArrowError } from '../../node.js';
import { cellRows } from '../cells.js';
import type { Opened } from './opened.js';
import type { GridCell } from './protocol.js';
import { wordsOf } from './words.js';

/** These say nothing of a cell, and another try may do better. */
const NOT_DAMAGE: readonly ArrowError['code'][] = [
  'IO',
  'ACCESS_DENIED',
  'NOT_FOUND',
  'SOURCE_CHANGED',
  'INVALID_ARGUMENT',
];

export async function readCells(
  opened: Opened,
  rows: readonly number[],
  columns: readonly number[],
  signal: AbortSignal,
): Promise<GridCell[][]> {
  const { dataset, labels } = opened;
  const stored = columns.filter((column) => !labels || column !== dataset.schema.fields.length);
  const rising = rows.toSorted((a, b) => a - b);

  /** The rows, or what is wrong with some of them. */
  async function attempt(take: readonly number[], wanted: readonly number[]): Promise<GridCell[][] | string> {
    const texts: GridCell[][] = [];
    try {
      for await (const batch of dataset.scan({ take, columns: wanted, signal })) {
        texts.push(...cellRows(batch));
        batch.release();
      }
      return texts;
    } catch (error) {
      if (error instanceof ArrowError && !NOT_DAMAGE.includes(error.code)) return wordsOf(error, opened);
      throw error;
    }
  }

  /** Halves the rows until each part is sound, or starts and ends in the same damage, whose message names its batch. */
  async function salvage(take: readonly number[], column: number): Promise<GridCell[]> {
    const read = await attempt(take, [column]);
    if (typeof read !== 'string') return read.flat();
    const fails = async (row: number): Promise<boolean> => (await attempt([row], [column])) === read;
    if (take.length === 1 || ((await fails(take[0])) && (await fails(take[take.length - 1])))) {
      return take.map(() => ({ failure: read }));
    }
    const half = take.length >> 1;
    return [...(await salvage(take.slice(0, half), column)), ...(await salvage(take.slice(half), column))];
  }

  let texts = await attempt(rising, stored);
  if (typeof texts === 'string') {
    const byColumn = await Promise.all(stored.map((column) => salvage(rising, column)));
    texts = rising.map((_, i) => byColumn.map((cells) => cells[i]));
  }
  return rows.map((row) =>
    columns.map((column) =>
      stored.includes(column) ? texts[rising.indexOf(row)][stored.indexOf(column)] : labelOf(opened, row),
    ),
  );
}

export const labelOf = ({ labels }: Opened, row: number): string | null =>
  labels ? `${labels.start + row * labels.step}` : null;
