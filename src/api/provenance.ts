// Finds where the rows of an output come from, for the rule in write/metadata/.
import type { Origin } from '../batch/column.js';
import type { DataBatch, RecordBatch } from '../batch/record-batch.js';
import { FileFragment } from '../dataset/file-fragment.js';
import type { PlannedQuery } from '../plan/plan.js';
import { loaded } from '../runtime/loaded.js';
import type { Schema } from '../types/data-type.js';
import { isSameType } from '../types/same-type.js';
import {
  type Contributor,
  dependsOnFiles,
  type Provenance,
  withTrueConstraints,
} from '../write/metadata/true-metadata.js';
import type { ScanSource } from './delivery.js';
import type { FileSurvey } from './survey-files.js';

const NOTHING_MORE: FileSurvey = { contributors: [], isComplete: true };
const NO_COLUMNS: Schema = { fields: [], metadata: new Map() };

/** What is known of a writer's input besides its first batch. */
export interface WriterInput {
  /** The default is the first batch's. */
  readonly schema?: Schema | undefined;
  /** Where the input is a whole scan. */
  readonly source?: ScanSource | undefined;
  /** Where they are all at hand. */
  readonly batches?: readonly RecordBatch<unknown>[] | undefined;
  readonly signal?: AbortSignal | undefined;
}

const originOf = (batch: RecordBatch<unknown>): Origin => (batch as DataBatch).parts.origin;
const scanOfBatch = (batch: RecordBatch<unknown>): ScanSource | undefined =>
  originOf(batch).source as ScanSource | undefined;

/** Batches that come one by one are taken to be all those of the first one's scan, or else of one whole input. */
export async function provenanceOf(
  input: WriterInput,
  first?: RecordBatch<unknown>,
  wanted?: Schema,
): Promise<Provenance> {
  const { batches, signal } = input;
  const source = input.source ?? (first && scanOfBatch(first));
  // A schema that the caller gives is most often made from the scan's, which need not be that of its first batch.
  const ofScan = wanted?.fields.length === source?.plan.schema.fields.length ? source?.plan.schema : undefined;
  const schema = input.schema ?? ofScan ?? first?.schema ?? NO_COLUMNS;
  const survey = source && (input.source || !batches) ? await surveyOf(source, schema, signal) : NOTHING_MORE;
  const found = { schema, ...keptBy(source, schema), ...survey };
  if (!batches || (survey.isComplete && survey.contributors.length > 0)) return found;

  // Batches that are at hand speak for themselves, unless one may hold rows of several files.
  const places = new Map(batches.map((batch) => [batch.schema, originOf(batch).place]));
  const contributors = [Array.from(places, ([each, place]): Contributor => ({ place, stored: each, yielded: each }))];
  const sources = new Set(batches.map(scanOfBatch));
  for (const each of sources) {
    if (each && reorders(each.plan)) contributors.push([...(await surveyOf(each, schema, signal)).contributors]);
  }
  const isOneInput = sources.size < 2 && (!!source || new Set(batches.map((batch) => batch.schema.metadata)).size < 2);
  return { ...found, keepsRows: found.keepsRows && isOneInput, contributors: contributors.flat(), isComplete: true };
}

export async function schemaOfAllFiles(source: ScanSource): Promise<Schema> {
  const { schema } = source.plan;
  return withTrueConstraints(schema, await provenanceOf({ schema, source }));
}

const reorders = ({ query }: PlannedQuery): boolean => !!(query.orderBy || query.sample || query.take);

function keptBy(source: ScanSource | undefined, { fields }: Schema): Pick<Provenance, 'keepsRows' | 'keepsColumns'> {
  if (!source) return { keepsRows: true, keepsColumns: true };
  const { query, dataset, plan } = source.plan;
  // A split is a part of a file, and batches that are scanned again may have been sorted before.
  const isOneFile =
    dataset.fragments.length === 1 && dataset.fragments[0] instanceof FileFragment && dataset.firstRow === undefined;
  // `withColumns` may have changed the batches since.
  const own = source.plan.schema.fields;
  const hasOwnFields = fields.every((field, i) => i < own.length && isSameType(field.type, own[i].type));
  return {
    keepsRows: isOneFile && plan.op === 'scan' && !query.range && !source.isTail,
    keepsColumns: !query.columns && hasOwnFields,
  };
}

async function surveyOf(source: ScanSource, schema: Schema, signal: AbortSignal | undefined): Promise<FileSurvey> {
  const { place, columns, fileName } = source.plan.dataset;
  const isOneFileAsStored = place !== undefined;
  if (isOneFileAsStored) return NOTHING_MORE;
  // No file has a say in the columns that the scan makes itself, such as row numbers and counts.
  const stored = new Set(columns.schema.fields.map(({ name }) => name).filter((name) => name !== fileName));
  const storedPart = ({ fields, metadata }: Schema): Schema => ({
    fields: fields.filter(({ name }) => stored.has(name)),
    metadata,
  });
  if (![source.plan.schema, schema].map(storedPart).some(dependsOnFiles)) return NOTHING_MORE;
  return (await loaded(import('./survey-files.js'))).surveyFiles(source, signal);
}
