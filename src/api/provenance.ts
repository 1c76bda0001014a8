// Finds where the rows of an output come from, for the rule in write/metadata/. A schema is written before any row, so
// where later files could make it false, their schemas are read first.
import type { Origin } from '../batch/column.js';
import type { DataBatch, RecordBatch } from '../batch/record-batch.js';
import { withFragments } from '../dataset/dataset.js';
import { FileFragment } from '../dataset/file-fragment.js';
import { FILES_AHEAD } from '../dataset/open-fragments.js';
import { schemasOf } from '../dataset/schemas.js';
import { ArrowError } from '../errors.js';
import { mayMatch, type ScanSpec } from '../exec/scan/spec.js';
import { execute } from '../plan/execute.js';
import type { LogicalPlan } from '../plan/nodes.js';
import { type PlannedQuery, planQuery } from '../plan/plan.js';
import { pushDown } from '../plan/push-down.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import type { Schema } from '../types/data-type.js';
import { storedSchema } from '../types/nodes.js';
import {
  type Contributor,
  dependsOnFiles,
  type Provenance,
  withTrueConstraints,
} from '../write/metadata/true-metadata.js';
import type { ScanSource } from './delivery.js';
import { readsOnce } from './tail.js';

type FileSurvey = Pick<Provenance, 'contributors' | 'isComplete'>;

const NOTHING_MORE: FileSurvey = { contributors: [], isComplete: true };

/** The batches of one run may be written one by one, each as an output of its own. */
const surveys = new WeakMap<ScanSource, FileSurvey>();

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
const sourceOf = (batch: RecordBatch<unknown>): ScanSource | undefined =>
  originOf(batch).source as ScanSource | undefined;

/** Batches that come one by one are taken to be all those of the first one's scan, or else of one whole input. */
export async function provenanceOf(
  input: WriterInput,
  first?: RecordBatch<unknown>,
  wanted?: Schema,
): Promise<Provenance> {
  const { batches, signal } = input;
  const source = input.source ?? (first && sourceOf(first));
  // A schema that the caller gives is most often made from the scan's, which need not be that of its first batch.
  const ofScan = wanted?.fields.length === source?.plan.schema.fields.length ? source?.plan.schema : undefined;
  const schema = input.schema ?? ofScan ?? first?.schema ?? NO_COLUMNS;
  const survey = source && (input.source || !batches) ? await surveyOf(source, schema, signal) : NOTHING_MORE;
  const found = { schema, ...keptBy(source), ...survey };
  if (!batches || (survey.isComplete && survey.contributors.length > 0)) return found;

  // Batches that are at hand speak for themselves, unless one may hold rows of several files.
  const places = new Map(batches.map((batch) => [batch.schema, originOf(batch).place]));
  const contributors = [Array.from(places, ([each, place]): Contributor => ({ place, stored: each, yielded: each }))];
  const sources = new Set(batches.map(sourceOf));
  for (const each of sources) {
    if (each && reorders(each.plan)) contributors.push([...(await surveyOf(each, schema, signal)).contributors]);
  }
  const isOneInput = sources.size < 2 && new Set(batches.map((batch) => batch.schema.metadata)).size < 2;
  return { ...found, keepsRows: found.keepsRows && isOneInput, contributors: contributors.flat(), isComplete: true };
}

export async function schemaOfAllFiles(source: ScanSource): Promise<Schema> {
  const { schema } = source.plan;
  return withTrueConstraints(schema, await provenanceOf({ schema, source }));
}

const reorders = ({ query }: PlannedQuery): boolean => !!(query.orderBy || query.sample || query.take);

function keptBy(source: ScanSource | undefined): Pick<Provenance, 'keepsRows' | 'keepsColumns'> {
  if (!source) return { keepsRows: true, keepsColumns: true };
  const { query, dataset, plan } = source.plan;
  // A split is a part of a file, and batches that are scanned again may have been sorted before.
  const isOneFile =
    dataset.fragments.length === 1 && dataset.fragments[0] instanceof FileFragment && dataset.firstRow === undefined;
  return { keepsRows: isOneFile && plan.op === 'scan' && !query.range && !source.isTail, keepsColumns: !query.columns };
}

async function surveyOf(source: ScanSource, schema: Schema, signal: AbortSignal | undefined): Promise<FileSurvey> {
  const { plan, begin } = source;
  const isOneFileAsStored = plan.dataset.place !== undefined;
  if (isOneFileAsStored || ![plan.schema, schema].some(dependsOnFiles)) return NOTHING_MORE;
  const known = surveys.get(source);
  if (known) return known;
  const contributors: Contributor[] = [];
  let isComplete = false;
  try {
    isComplete = await withRun(begin().follow(signal), (run) => readSchemas(plan, contributors, run));
  } catch (error) {
    // The scan reports a file that cannot be read, if it ever gets that far.
    if (!(error instanceof ArrowError)) throw error;
  }
  surveys.set(source, { contributors, isComplete });
  return { contributors, isComplete };
}

const specOf = (plan: LogicalPlan): ScanSpec => (plan.op === 'scan' ? plan.spec : specOf(plan.input));

/** Adds each file that the scan may read to `contributors`. False where it has had to leave some out. */
async function readSchemas(plan: PlannedQuery, contributors: Contributor[], run: Run): Promise<boolean> {
  const spec = specOf(plan.plan);
  const { dataset, query } = plan;
  const arePipes = await Promise.all(dataset.fragments.map(readsOnce));
  const reached = arePipes.includes(true)
    ? dataset.fragments
    : dataset.fragments.slice(0, await filesReached(plan, run));
  const where = whereOf(plan.plan);
  const wanted = [...reached.keys()].filter((i) => mayMatch({ ...spec, filter: where }, reached[i]));
  // A pipe may stay silent until those before it have been read, as they have once a sort or a sample yields rows.
  const opened = wanted.filter((i) => i === 0 || !arePipes[i] || query.orderBy || query.sample);
  for await (const { fragment, schema } of schemasOf(dataset, opened, run)) {
    const stored = (await fragment.statistics?.schema(run)) ?? schema;
    const yielded = dataset.map(fragment, storedSchema(stored, false), spec.columns, false).schema;
    contributors.push({ place: fragment.place, stored, yielded });
  }
  return opened.length === wanted.length;
}

const whereOf = (plan: LogicalPlan): ScanSpec['filter'] =>
  plan.op === 'filter' ? plan.filter : plan.op === 'scan' ? undefined : whereOf(plan.input);

/** How many files hold the rows of a plain `limit`, counted one by one so that the first rows of many files stay cheap. */
async function filesReached({ plan, dataset, query }: PlannedQuery, run: Run): Promise<number> {
  const { fragments } = dataset;
  if (plan.op !== 'limit' || plan.input.op !== 'scan' || query.range || plan.limit === Infinity)
    return fragments.length;
  let [files, missing] = [0, plan.offset + plan.limit];
  for (; missing > 0 && files < Math.min(fragments.length, FILES_AHEAD); files++) {
    const counting = await planQuery({ columns: [], limit: missing }, withFragments(dataset, [fragments[files]]));
    await withRun(run.fork(), async (own) => {
      for await (const { batches } of execute(pushDown(counting.plan, 'count'), own)) {
        for (const { numRows } of batches) missing -= numRows;
      }
    });
  }
  // Past a few files, opening all at once is the quicker.
  return missing > 0 ? fragments.length : files;
}
