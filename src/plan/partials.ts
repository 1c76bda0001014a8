// How partial results name themselves. Users store them, so every later release must read each version.
// docs/aggregates.md describes the format.
import { sumType } from '../compute/accumulators/sum.js';
import { ArrowError, quote } from '../errors.js';
import type { Aggregation } from '../exec/aggregate/aggregation.js';
import type { DataType, Metadata } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { parseType } from '../types/parse-type.js';
import type { QueryTerms } from './aggregate-query.js';

const VERSION = '1';
const VERSION_KEY = 'longbow:aggregate:version';
const QUERY_KEY = 'longbow:aggregate:query';
/** A sum's state cannot be widened as a column can, so partial results must agree on its type. */
const SUMS_KEY = 'longbow:aggregate:sums';
/** For each column, the type whose values its text spells, or nothing, with `;` between. It is left out where none has one. */
const PARSED_KEY = 'longbow:aggregate:parsed';

export function partialMetadata(
  terms: QueryTerms,
  { keys, measures }: Pick<Aggregation, 'keys' | 'measures'>,
): Metadata {
  const sums = measures.flatMap(({ kind, operand }) => {
    const type = operand && (kind === 'sum' || kind === 'mean') && sumType(operand.field.type);
    return type ? formatType(type) : [];
  });
  const parsed = [...keys, ...measures.map(({ operand }) => operand)].map((operand) =>
    operand?.parsedType ? formatType(operand.parsedType) : '',
  );
  const metadata = new Map([
    [VERSION_KEY, VERSION],
    [QUERY_KEY, JSON.stringify(terms)],
    [SUMS_KEY, JSON.stringify(sums)],
  ]);
  return parsed.some(Boolean) ? metadata.set(PARSED_KEY, parsed.join(';')) : metadata;
}

export const parsedTypesIn = (metadata: Metadata): (DataType | undefined)[] =>
  (metadata.get(PARSED_KEY) ?? '').split(';').map((text) => (text ? parseType(text) : undefined));

/** Refuses what is not a partial result of this query, or cannot be merged with the one that has the metadata `first`. */
export function checkPartialMetadata(metadata: Metadata, terms: QueryTerms, first: Metadata): void {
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
