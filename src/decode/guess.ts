// Where a window's strings and list items probably lie, before its offsets have come. Fetching them beside the offsets
// saves a round trip, and a wrong guess leaves the decoder to ask for the right bytes as it would have.
import { type BatchHeader, buffersOf } from '../messages/batch-header.js';
import type { Range } from '../ranges.js';
import { bytesNeeded, childRowsPerRow, VALIDITY } from '../types/layout.js';
import type { FieldNode, NodeTree } from '../types/nodes.js';
import type { BufferPart } from './windows.js';

/** What the guesses go by. `has` is asked only about parts that the decoder has asked for itself. */
export interface GuessedBody {
  size(buffer: number): number;
  has(part: BufferPart): boolean;
}

/**
 * How far a guess reaches on each side, in standard deviations. Lengths are taken to vary about as much as their mean,
 * which is more than those of most text do.
 */
const DEVIATIONS = 1.5;

/**
 * Where the values of these rows lie, if `count` rows have `total` between them. With 100 bytes a row, row 5,000 of
 * 10,000 starts near byte 500,000. Its error is a sum of independent lengths that is 0 at both ends of the buffer, and
 * so has a deviation of 100 * sqrt(5,000 * 5,000 / 10,000), or 5,000 bytes.
 */
function interpolate([from, to]: Range, count: number, total: number): Range {
  const mean = total / count;
  const margin = (row: number): number => DEVIATIONS * Math.sqrt((row * (count - row)) / count + 1);
  return [Math.max(0, Math.floor(mean * (from - margin(from)))), Math.min(total, Math.ceil(mean * (to + margin(to))))];
}

/** The parts of buffers that these rows probably point into, for each column whose pointers the body lacks. */
export function guessParts({ roots }: NodeTree, rows: Range, header: BatchHeader, body: GuessedBody): BufferPart[] {
  const parts: BufferPart[] = [];
  const rowCountOf = ({ index }: FieldNode): number => header.nodes[2 * index];

  /** `isGuessed` says that the rows themselves are a guess, so that the decoder has asked for nothing of this node. */
  function visit(node: FieldNode, [from, to]: Range, isGuessed: boolean): void {
    const { index, field, layout, children } = node;
    const count = rowCountOf(node);
    if (from >= to || to > count) return;
    const first = header.firstBuffers[index];
    const own = buffersOf(layout, header.version).flatMap((shape, i): BufferPart[] => {
      if (shape.bits === 0 || (shape === VALIDITY && header.nodes[2 * index + 1] === 0)) return [];
      return [{ buffer: first + i, range: [Math.floor((from * shape.bits) / 8), bytesNeeded(shape, to)] }];
    });
    if (own.some(({ buffer, range }) => range[1] > body.size(buffer))) return;
    if (isGuessed) parts.push(...own);
    const scale = childRowsPerRow(field.type, layout);
    if (scale >= 0) for (const child of children) visit(child, [from * scale, to * scale], isGuessed);
    else if (!isGuessed && own.every((part) => body.has(part))) return;
    else if (layout.family === 'list')
      visit(children[0], interpolate([from, to], count, rowCountOf(children[0])), true);
    else if (layout.family === 'bytes' || layout.family === 'view')
      guessData([first + 2, header.firstBuffers[index + 1]], [from, to], count);
  }

  /** Writers fill the data buffers of views in turn, so these are taken as one. */
  function guessData([first, end]: Range, window: Range, count: number): void {
    let total = 0;
    for (let buffer = first; buffer < end; buffer++) total += body.size(buffer);
    const [from, to] = interpolate(window, count, total);
    for (let buffer = first, at = 0; buffer < end; at += body.size(buffer++)) {
      const range: Range = [Math.max(0, from - at), Math.min(body.size(buffer), to - at)];
      if (range[0] < range[1]) parts.push({ buffer, range });
    }
  }

  for (const root of roots) visit(root, rows, false);
  return parts;
}
