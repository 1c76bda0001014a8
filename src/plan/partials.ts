// How partial results name themselves. Users store them, so every later release must read each version.
// docs/aggregates.md describes the format.
import { sumType } from '../compute/accumulators/sum.js';
import { ArrowError, quote } from '../errors.js';
import type { Measure } from '../exec/aggregate/aggregation.js';
import type { Metadata } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import type { QueryTerms } from './aggregate-query.js';

const VERSION = '1';
const VERSION_KEY = 'longbow:aggregate:version';
const QUERY_KEY = 'longbow:aggregate:query';
/** A sum's state cannot be widened as a column can, so partial results must agree on its type. */
const SUMS_KEY = 'longbow:aggregate:sums';

export function partialMetadata(terms: QueryTerms, measures: readonly Measure[]): Metadata {
  const sums = measures.flatMap(({ kind, operand }) => {
    const type = operand && (kind === 'sum' || kind === 'mean') && sumType(operand.field.type);
    return type ? formatType(type) : [];
  });
  return new Map([
    [VERSION_KEY, VERSION],
    [QUERY_KEY, JSON.stringify(terms)],
    [SUMS_KEY, JSON.stringify(sums)],
  ]);
}

/** Refuses what is not a partial result of this query, or cannot be merged with the one that has the metadata `first`. */
export function checkPartialMetadata(metadata: Metadata, terms: QueryTerms, first = metadata): void {
  const version = metadata.get(VERSION_KEY);
  if (version === undefined) throw mismatch('it is not a partial result; make one with partial: true');
  if (version !== VERSION) {
    throw new ArrowError(
      'UNSUPPORTED',
      `it is a partial result of version ${quote(version)}, which needs a later longbow`,
    );
  }
  const query = metadata.get(QUERY_KEY) ?? '';
  if (query !== JSON.stringify(terms)) throw mismatch(`it is a partial result of another query, ${quote(query)}`);
  const [sums, firstSums] = [metadata, first].map((each) => quote(each.get(SUMS_KEY) ?? ''));
  if (sums !== firstSums)
    throw mismatch(`its sums have the types ${sums}, and the first partial result's have ${firstSums}`);
}

const mismatch = (reason: string): ArrowError => new ArrowError('SCHEMA_MISMATCH', reason);
