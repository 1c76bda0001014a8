import type { Context, DatasetOptions, ScanOptions } from '../api/options.js';
import { inOrder, type Task } from '../async/in-order.js';
import { withRun } from '../async/iterate.js';
import { ignore, type Run } from '../async/run.js';
import { Shared } from '../async/shared.js';
import { invalidArgument } from '../errors.js';
import type { Range } from '../ranges.js';
import type { Contents } from '../reader/batch-reader.js';
import { IndexedFile } from '../reader/seeking-reader.js';
import { Selection } from '../scan/pipeline.js';
import type { Query, Step } from '../scan/query.js';
import { noColumns, type Reader, type Split, windowOf } from '../scan/reader.js';
import { Take } from '../scan/wanted-rows.js';
import type { Schema } from '../types/data-type.js';
import { type Declared, declaredBy, SchemaUnion } from './matching.js';
import { type Binding, DatasetPlan, type Member } from './plan.js';
import { splitMember } from './splits.js';

export interface DatasetSetup {
  readonly members: readonly Member[];
  readonly options: ScanOptions & DatasetOptions;
  readonly context: Context;
  /** Of a split: its batches, and the number of their first row. */
  readonly part?: { readonly batches: Range | undefined; readonly firstRow: number };
}

/** A file that is open, until its run ends. */
export interface Visit {
  readonly member: Member;
  readonly index: number;
  readonly contents: Contents;
  readonly run: Run;
}

/** A file that is being read. */
interface Pass extends Visit {
  readonly binding: Binding | undefined;
  readonly query: Query;
  readonly steps: AsyncGenerator<Step>;
  readonly first: Promise<IteratorResult<Step>>;
}

const TRAILERS_AHEAD = 16;
/** Files on different stores have different budgets, so each takes its room as so many parts of its own. */
const WHOLE = 1000;
/** A dataset of more files keeps only their versions between uses, so that its memory stays flat. */
const MOST_FILES_KEPT = 64;

/** Many files read as one. */
export class Dataset implements Reader {
  readonly context: Context;
  readonly #setup: DatasetSetup;
  readonly #plan = new Shared<DatasetPlan>();

  constructor(setup: DatasetSetup) {
    this.context = setup.context;
    this.#setup = setup;
  }

  async schema(run: Run): Promise<Schema> {
    return (await this.#planned(run)).output;
  }

  async *steps(run: Run, counting: boolean): AsyncGenerator<Step> {
    const { options, part } = this.#setup;
    run.defer(() => this.#discard());
    const take = options.take && (await Take.create(options.take, run.signal));
    const position = { firstRow: part?.firstRow ?? 0 };
    const steps = this.#read(await this.#planned(run), take, position, counting, run);
    yield* take?.arrange(steps, () => position.firstRow) ?? steps;
  }

  async splits(run: Run, bytes: number | undefined): Promise<Split[]> {
    const plan = await this.#planned(run);
    const { options, part } = this.#setup;
    if (part) throw invalidArgument('a split cannot be split again; split its scan with fewer bytes');
    const splits: Split[] = [];
    const position = { firstRow: 0 };
    for await (const visit of this.#visits(run, (member) => plan.mayMatch(member) || options.rowIndex !== undefined)) {
      try {
        for (const split of await splitMember(visit, plan, this.#setup, position, bytes)) splits.push(split);
      } catch (error) {
        throw visit.member.object.placed(error);
      }
      await visit.run.end();
    }
    return splits;
  }

  #planned(run: Run): Promise<DatasetPlan> {
    return this.#plan.get(run.signal, async () => {
      try {
        return await DatasetPlan.create(await this.#declare(run), this.#setup.members, this.#setup.options);
      } catch (error) {
        this.#discard();
        throw error;
      }
    });
  }

  #discard(): void {
    for (const { object } of this.#setup.members) object.discard();
  }

  async #declare(run: Run): Promise<Declared> {
    const { members, options } = this.#setup;
    const { schema = 'first' } = options;
    if (typeof schema === 'object') return declaredBy(schema, 'the schema option');
    if (schema === 'first') {
      const [{ object }] = members;
      return declaredBy(
        await withRun(run.fork(), async (opening) => (await object.open(opening)).stored.schema),
        object.place,
      );
    }
    const union = new SchemaUnion();
    for await (const { member, contents, run: visiting } of this.#visits(run, () => true)) {
      union.add(contents.stored.schema, member.object.place);
      await visiting.end();
    }
    return union.declared;
  }

  /** Opens the wanted files in order, with the next ones' trailers on their way. */
  #visits(run: Run, isWanted: (member: Member) => boolean, first = TRAILERS_AHEAD): AsyncGenerator<Visit> {
    const { members } = this.#setup;
    const open = async (member: Member, index: number): Promise<Visit> => {
      const visiting = run.fork();
      if (members.length > MOST_FILES_KEPT) visiting.defer(() => member.object.forget());
      return { member, index, contents: await member.object.open(visiting), run: visiting };
    };
    function* tasks(): Generator<Task<Visit>> {
      for (const [index, member] of members.entries())
        if (isWanted(member)) yield { size: 1, start: () => open(member, index) };
    }
    return inOrder(tasks(), { size: TRAILERS_AHEAD, tasks: TRAILERS_AHEAD, first });
  }

  async *#read(
    plan: DatasetPlan,
    take: Take | undefined,
    position: { firstRow: number },
    counting: boolean,
    run: Run,
  ): AsyncGenerator<Step> {
    const { members, options, context, part } = this.#setup;
    const window = windowOf(options);
    const isDone = (): boolean => window.count === 0 || (!!take && !take.from(position.firstRow));
    if (isDone()) return;
    // Where the rows to read from one file do not depend on those before it, the next files can start early.
    const overlaps = !take && window.skip === 0 && window.count === Infinity && members.length > 1;

    const begin = async (visit: Visit): Promise<Pass> => {
      const { member, contents } = visit;
      const { object } = member;
      try {
        await object.read(visit.run);
        if (
          part?.batches &&
          !(contents instanceof IndexedFile && part.batches[1] <= contents.index.recordBatches.length)
        ) {
          throw invalidArgument('the split names batches that the object lacks; pass it as splits() gave it');
        }
        const binding = plan.mayMatch(member) ? plan.bind(member, contents.stored) : undefined;
        const query: Query = {
          ...(binding as Binding),
          ...((counting || !binding) && noColumns(contents.stored)),
          place: object.place,
          // A file that the filter skips is only counted, for the numbers of the rows after it.
          window: binding ? window : { skip: 0, count: Infinity },
          take: take?.from(position.firstRow),
          batchSize: counting ? Infinity : (options.batchSize ?? Infinity),
          part: part?.batches,
          share: overlaps ? 1 / 2 : 1,
        };
        const steps = new Selection(contents, query, context, visit.run).steps();
        const first = steps.next();
        first.catch(ignore);
        return { ...visit, binding, query, steps, first };
      } catch (error) {
        throw object.placed(error);
      }
    };

    const isWanted = (member: Member): boolean =>
      plan.mayMatch(member) || (options.rowIndex !== undefined && !counting);
    const visits = this.#visits(run, isWanted, window.count < Infinity ? 0 : TRAILERS_AHEAD);
    async function* tasks(): AsyncGenerator<Task<Pass>> {
      for await (const visit of visits) {
        const { size = Infinity, cost } = visit.contents;
        yield { size: WHOLE * Math.min(1 / 2, size / cost.readAhead), start: () => begin(visit) };
      }
    }
    async function* oneByOne(): AsyncGenerator<Pass> {
      for await (const visit of visits) yield await begin(visit);
    }

    for await (const pass of overlaps
      ? inOrder(tasks(), { size: WHOLE / 2, tasks: TRAILERS_AHEAD, first: WHOLE / 2 })
      : oneByOne()) {
      const { binding, steps } = pass;
      try {
        for (let next = await pass.first; !next.done; next = await steps.next()) {
          const { batches, fraction = 0 } = next.value;
          const adapted = counting
            ? batches
            : batches.flatMap((batch) => binding?.adapt(batch, position.firstRow) ?? []);
          yield { batches: adapted, fraction: (pass.index + fraction) / members.length };
        }
      } catch (error) {
        throw pass.member.object.placed(error);
      }
      position.firstRow += pass.query.rowsPassed ?? 0;
      await pass.run.end();
      if (isDone()) return;
    }
  }
}
