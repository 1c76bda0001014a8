// The plan of `mergeAggregates`: an aggregate whose input is states, and whose types are known only from those.
import { DataBatch } from '../batch/record-batch.js';
import { nullData } from '../compute/null-data.js';
import { plainField } from '../compute/plain-values.js';
import { discardUnread, placeInDataset } from '../dataset/dataset.js';
import { openFragments } from '../dataset/open-fragments.js';
import { settingsOf } from '../decode/options.js';
import { ArrowError, errorAt, quote } from '../errors.js';
import { accumulatorOf, type MeasureKind } from '../exec/aggregate/aggregation.js';
import { Pacer } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import { childFields, type Field, makeField } from '../types/data-type.js';
import { isSameType } from '../types/same-type.js';
import { measureOf, withAggregation } from './aggregate.js';
import { type AggregateQuery, type QueryTerms, termsOf } from './aggregate-query.js';
import { checkPartialMetadata, parsedTypesIn } from './partials.js';
import type { PlannedQuery } from './plan.js';

export async function planMerge(input: PlannedQuery, query: AggregateQuery, run: Run): Promise<PlannedQuery> {
  try {
    const terms = termsOf(query);
    const { fields, metadata } = input.schema;
    await checkEach(input, terms, run);
    const parsedTypes = parsedTypesIn(metadata);
    const fieldNamed = (position: number, name: string): Field => {
      if (fields[position]?.name !== name) throw notAState(name);
      return plainField(fields[position]);
    };
    const keys = terms.by.map(({ name }, position) => {
      const field = fieldNamed(position, name);
      return { path: [position], field, parsedType: parsedTypes[position], output: field };
    });
    const measures = terms.compute.map((term, i) => {
      const position = keys.length + i;
      const state = fieldNamed(position, term.name);
      const measure = measureOf(term, {
        path: [position],
        field: operandOf(term.kind, state),
        parsedType: parsedTypes[position],
      });
      const { stateType } = accumulatorOf(measure, { keys, isPartial: false }, new Pacer(run.signal));
      if (!isSameType(stateType, state.type)) throw notAState(term.name);
      return measure;
    });
    return await withAggregation(input, query, terms, { keys, measures, isMerge: true }, run);
  } catch (error) {
    discardUnread(input.dataset.fragments);
    throw placeInDataset(input.dataset, error);
  }
}

async function checkEach({ dataset, schema }: PlannedQuery, terms: QueryTerms, run: Run): Promise<void> {
  for await (const { fragment, reader, close } of openFragments(dataset, dataset.fragments.keys(), run)) {
    try {
      checkPartialMetadata(reader.stored.schema.metadata, terms, schema.metadata);
    } catch (error) {
      throw errorAt(fragment.place, error);
    }
    await close();
  }
}

/** A batch of no rows that has each column of the query, with the null type. */
export function emptyInputOf(query: AggregateQuery): DataBatch {
  const { by, compute } = termsOf(query);
  const names = new Set([...by, ...compute].flatMap(({ column }) => column ?? []));
  const fields = [...names].map((name) => makeField(name, { kind: 'null' }));
  const columns = fields.map(({ type }) => nullData(type, 0));
  const metadata = new Map();
  const origin = { modes: settingsOf({}).modes, place: 'the empty batch', released: false };
  return new DataBatch({ schema: { fields, metadata }, numRows: 0, columns, metadata, origin, lease: undefined });
}

/** A field whose measure of this kind has that state. */
function operandOf(kind: MeasureKind, state: Field): Field {
  const members = childFields(state.type);
  return (kind === 'countDistinct' ? members[0] : members.find(({ name }) => name === 'sum')) ?? state;
}

const notAState = (name: string): ArrowError =>
  new ArrowError('SCHEMA_MISMATCH', `its column ${quote(name)} is not as it was when the partial result was made`);
