import type { ColumnData } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { withDelta } from '../compute/gather.js';
import { corrupt } from '../errors.js';
import type { DictionaryHeader } from '../messages/batch-header.js';

/** The dictionary after one more of its messages. A stream may replace it; a file may only add to it. */
export function nextDictionary(
  current: Dictionary | undefined,
  { id, isDelta }: DictionaryHeader,
  values: ColumnData,
  format: 'file' | 'stream',
): Dictionary {
  if (isDelta && !current) throw corrupt(`dictionary ${id} has a delta before its first values`);
  if (!isDelta && current && format === 'file') throw corrupt(`dictionary ${id} is replaced, which a file forbids`);
  return withDelta(isDelta ? current : undefined, values);
}
