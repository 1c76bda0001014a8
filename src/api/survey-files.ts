// An output's schema is written before any row. So where later files could make it false, they are looked at first.
import type { DataBatch } from '../batch/record-batch.js';
import type { Dictionary } from '../columns/dictionary.js';
import { dictionaryColumns, storedAlike } from '../compute/chunked-column.js';
import { type FragmentSet, withFragments } from '../dataset/dataset.js';
import { FILES_AHEAD, filesAhead } from '../dataset/open-fragments.js';
import { schemasOf } from '../dataset/schemas.js';
import { ArrowError } from '../errors.js';
import { mayMatch, type ScanSpec, type Use } from '../exec/scan/spec.js';
import { execute } from '../plan/execute.js';
import { type LogicalPlan, sourceOf } from '../plan/nodes.js';
import { type PlannedQuery, planQuery, type Query } from '../plan/plan.js';
import { pushDown } from '../plan/push-down.js';
import { inOrder } from '../runtime/in-order.js';
import { withRun } from '../runtime/iterate.js';
import { Pacer } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import { childFields, type Field } from '../types/data-type.js';
import { mapType } from '../types/map-type.js';
import { storedSchema } from '../types/nodes.js';
import type { Contributor, Provenance } from '../write/metadata/true-metadata.js';
import type { ScanSource } from './delivery.js';
import { readsOnce } from './tail.js';

export type FileSurvey = Pick<Provenance, 'contributors' | 'isComplete'>;

/** The batches of one run may be written one by one, each as an output of its own. */
const surveys = new WeakMap<ScanSource, FileSurvey>();

export async function surveyFiles(source: ScanSource, signal: AbortSignal | undefined): Promise<FileSurvey> {
  const { plan, begin } = source;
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

/** Adds each file that the scan may read to `contributors`. False where it has had to leave some out. */
async function readSchemas(plan: PlannedQuery, contributors: Contributor[], run: Run): Promise<boolean> {
  const spec = sourceOf(plan.plan);
  const { dataset, query } = plan;
  const arePipes = await Promise.all(dataset.fragments.map(readsOnce));
  const reached = arePipes.includes(true)
    ? dataset.fragments
    : dataset.fragments.slice(0, await filesReached(plan, run));
  const where = whereOf(plan.plan);
  const wanted = [...reached.keys()].filter((i) => mayMatch({ ...spec, filter: where }, reached[i]));
  // A pipe may stay silent until those before it have been read, as they have once a sort or a sample yields rows.
  const opened = wanted.filter((i) => i === 0 || !arePipes[i] || query.orderBy || query.sample);
  const differing = await withOtherOrders(spec, opened, !arePipes.includes(true), run);
  for await (const { fragment, schema } of schemasOf(dataset, opened, run)) {
    const stored = (await fragment.statistics?.schema(run)) ?? schema;
    const yielded = dataset.map(fragment, storedSchema(stored, false), spec.columns, false).schema;
    const fields = yielded.fields.map((field) => (differing.has(field.name) ? unordered(field) : field));
    contributors.push({ place: fragment.place, stored, yielded: { ...yielded, fields } });
  }
  return opened.length === wanted.length;
}

const whereOf = (plan: LogicalPlan): ScanSpec['filter'] =>
  plan.op === 'filter' ? plan.filter : plan.op === 'scan' ? undefined : whereOf(plan.input);

/** Runs a small query on one file of the dataset. */
function batchesIn(dataset: FragmentSet, file: number, query: Query, use: Use, parent: Run): Promise<DataBatch[]> {
  return withRun(parent.fork(), async (run) => {
    const { plan } = await planQuery(query, withFragments(dataset, [dataset.fragments[file]]));
    const found: DataBatch[] = [];
    for await (const { batches } of execute(pushDown(plan, use), run)) for (const batch of batches) found.push(batch);
    return found;
  });
}

/** How many files hold the rows of a plain `limit`, counted one by one so that the first rows of many files stay cheap. */
async function filesReached({ plan, dataset, query }: PlannedQuery, run: Run): Promise<number> {
  const { length } = dataset.fragments;
  if (plan.op !== 'limit' || plan.input.op !== 'scan' || query.range || plan.limit === Infinity) return length;
  let [files, missing] = [0, plan.offset + plan.limit];
  for (; missing > 0 && files < Math.min(length, FILES_AHEAD); files++) {
    const counted = await batchesIn(dataset, files, { columns: [], limit: missing }, 'count', run);
    for (const { numRows } of counted) missing -= numRows;
  }
  // Past a few files, opening all at once is the quicker.
  return missing > 0 ? length : files;
}

const isOrdered = ({ type }: Field): boolean =>
  type.kind === 'dictionary' ? type.ordered : childFields(type).some(isOrdered);

/**
 * The names of the columns whose ordered dictionaries differ between these files. Merging them appends the new values,
 * which would put `mid` after `low, high`. No schema shows a dictionary, so this reads the first row of each file.
 */
async function withOtherOrders(
  { dataset, columns }: ScanSpec,
  files: readonly number[],
  canRead: boolean,
  run: Run,
): Promise<Set<string>> {
  const { fields } = dataset.columns.schema;
  const ordered = columns.map(([[position]]) => position).filter((position) => isOrdered(fields[position]));
  if (ordered.length === 0 || files.length < 2) return new Set();
  if (!canRead) return new Set(ordered.map((position) => fields[position].name));
  const share = 1 / filesAhead(dataset.context);
  const firstRows = files.map((file) => ({
    share,
    start: () => batchesIn(dataset, file, { columns: ordered, limit: 1 }, 'batches', run),
  }));
  const pacer = new Pacer(run.signal);
  const differing = new Set<string>();
  let expected: Dictionary[][] | undefined;
  for await (const batches of inOrder(firstRows)) {
    const row = batches.find(({ numRows }) => numRows > 0);
    const found = row
      ?.data()
      .map((column) => dictionaryColumns(column).map(({ dictionary }) => dictionary as Dictionary));
    expected ??= found;
    for (const [i, dictionaries] of found?.entries() ?? []) {
      for (const [slot, dictionary] of dictionaries.entries()) {
        const first = expected?.[i][slot];
        if (!first || !(await storedAlike(first, dictionary, pacer))) differing.add(fields[ordered[i]].name);
      }
    }
  }
  return differing;
}

const unordered = (field: Field): Field => ({
  ...field,
  type: mapType(field.type, (type) => (type.kind === 'dictionary' ? { ...type, ordered: false } : type)),
});
