import type { WholeCell } from '../protocol.js';
import { announce } from './notices.js';

/** Ctrl-C or ⌘C, where the reader has selected no text for the browser to copy. */
export const asksForCopy = ({ key, ctrlKey, metaKey, shiftKey }: KeyboardEvent): boolean =>
  key.toLowerCase() === 'c' && (ctrlKey || metaKey) && !shiftKey && !`${getSelection()}`;

/** Copies all of a cell or nothing; a null as no text. The write starts at once, while the browser still allows it. */
export async function copyCell(cell: Promise<WholeCell>): Promise<void> {
  const blob = cell.then(({ text, isCut }) => {
    if (isCut) throw new Error('the cell is too long');
    return new Blob([text ?? ''], { type: 'text/plain' });
  });
  try {
    await Promise.all([blob, navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })])]);
    // The browser takes U+FEFF at the start of a blob for a byte order mark, and drops it.
    const { text } = await cell;
    if (text?.startsWith('\ufeff')) await navigator.clipboard.writeText(text);
    announce('Copied');
  } catch (error) {
    announce(`Not copied: ${(error as Error).message}`);
  }
}
