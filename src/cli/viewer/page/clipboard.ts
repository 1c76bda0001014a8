import type { WholeCell } from '../protocol.js';
import { announce } from './notices.js';

/** Copies all of a cell or nothing; a null as no text. The write starts at once, while the browser still allows it. */
export async function copyCell(cell: Promise<WholeCell>): Promise<void> {
  const blob = cell.then(({ text, isCut }) => {
    if (isCut) throw new Error('the cell is too long');
    return new Blob([text ?? ''], { type: 'text/plain' });
  });
  try {
    await Promise.all([blob, navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })])]);
    announce('Copied');
  } catch (error) {
    announce(`Not copied: ${(error as Error).message}`);
  }
}
