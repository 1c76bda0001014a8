import type { ColumnData } from '../../columns/data.js';
import { gather } from '../../compute/gather.js';
import { errorAt, quote } from '../../errors.js';
import type { Pace } from '../../runtime/pace.js';
import type { NodeTree } from '../../types/nodes.js';
import type { DecodedWindow } from './row-windows.js';

/** The wanted rows of the windows, in fresh memory. */
export async function copyRows(
  { roots }: NodeTree,
  windows: readonly DecodedWindow[],
  pace?: Pace,
): Promise<ColumnData[]> {
  const copies: ColumnData[] = [];
  for (const [position, { field }] of roots.entries()) {
    for (let pause = pace?.(); pause; pause = pace?.()) await pause;
    try {
      copies.push(gather(windows.map(({ columns, spans }) => ({ column: columns[position], spans }))));
    } catch (error) {
      throw errorAt(`column ${quote(field.name)}`, error);
    }
  }
  return copies;
}
