// Parts of a stream that another process can read without searching from the start.
import type { Range } from '../../../ranges.js';
import type { StreamPart } from '../batch-reader.js';
import type { StreamTable } from '../batch-table.js';
import { lacksBatches } from '../failures.js';
import type { DictionaryHistory } from './dictionary-history.js';
import { endOf, type StreamRules } from './messages.js';

/** A part is saved in a split, so the list of dictionary messages that it depends on has to stay short. */
const MOST_DICTIONARIES = 1024;

/**
 * The part that holds a range of batches. It is undefined where they depend on too many earlier dictionary messages.
 */
export function partOf(table: StreamTable, history: DictionaryHistory, [first, end]: Range): StreamPart | undefined {
  const bytes: Range = [table.recordBatches[first].offset, endOf(table.recordBatches[end - 1])];
  const dictionaries = history.blocksFor(bytes[0], MOST_DICTIONARIES);
  return dictionaries && { bytes, firstBatch: first, dictionaries };
}

/**
 * Checks that a part lies within the stream, whose schema ends at `schemaEnd`. Its messages are checked as they are
 * read.
 */
export function checkPart({ bytes, dictionaries }: StreamPart, schemaEnd: number, rules: StreamRules): void {
  let end = schemaEnd;
  for (const block of dictionaries) {
    if (block.offset < end || !rules.stored.dictionaries.has(block.id)) throw lacksBatches();
    end = endOf(block);
  }
  if (bytes[0] < end || bytes[1] > rules.size) throw lacksBatches();
}
