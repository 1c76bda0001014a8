import type { Context, ScanOptions } from '../api/options.js';
import { loaded } from '../async/loaded.js';
import type { Run } from '../async/run.js';
import { Shared } from '../async/shared.js';
import { chooseColumns, project } from '../decode/projection.js';
import { invalidArgument, quote } from '../errors.js';
import type { CompiledFilter } from '../filter/compile.js';
import type { Range } from '../ranges.js';
import type { ArrowObject } from '../reader/stored-object.js';
import { makeField, type Schema } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';
import { Selection } from './pipeline.js';
import type { Query, Step } from './query.js';

/** A part of a scan that can be saved as JSON and read elsewhere. Its other members are opaque. */
export interface Split {
  readonly version: number;
  readonly id: string;
  readonly bytes: number;
}

/** What a Scan reads: one object, or a dataset. */
export interface Reader {
  readonly context: Context;
  schema(run: Run): Promise<Schema>;
  /** With `counting` the batches have no columns. */
  steps(run: Run, counting: boolean): AsyncIterable<Step>;
  splits(run: Run, bytes: number | undefined): Promise<Split[]>;
}

export async function filterOf({ where }: ScanOptions, schema: Schema): Promise<CompiledFilter | undefined> {
  return where && (await loaded(import('../filter/compile.js'))).compileFilter(where, schema);
}

export function withRowIndex(schema: Schema, name: string | undefined): Schema {
  if (name === undefined) return schema;
  if (schema.fields.some((field) => field.name === name)) {
    throw invalidArgument(`rowIndex is ${quote(name)}, but the output has a column of that name`);
  }
  return { ...schema, fields: [...schema.fields, makeField(name, { kind: 'float64' }, false)] };
}

export const windowOf = ({ offset = 0, limit = Infinity }: ScanOptions): Query['window'] => ({
  skip: offset,
  count: limit,
});

/** The part of a query that reads no columns. */
export function noColumns(stored: StoredSchema): Pick<Query, 'output' | 'schema' | 'rowIndex'> {
  const output = project(stored, []);
  return { output, schema: output.schema, rowIndex: false };
}

type Plan = Pick<Query, 'output' | 'schema' | 'rowIndex' | 'filter'>;

export class ObjectReader implements Reader {
  readonly context: Context;
  readonly #object: ArrowObject;
  readonly #options: ScanOptions;
  readonly #part: Range | undefined;
  readonly #plan = new Shared<Plan>();

  constructor(object: ArrowObject, options: ScanOptions, context: Context, part?: Range) {
    this.context = context;
    this.#object = object;
    this.#options = options;
    this.#part = part;
  }

  async schema(run: Run): Promise<Schema> {
    return (await this.#planned(run)).schema;
  }

  async *steps(run: Run, counting: boolean): AsyncGenerator<Step> {
    const options = this.#options;
    const contents = await this.#object.read(run);
    const take =
      options.take && (await (await loaded(import('./wanted-rows.js'))).Take.create(options.take, run.signal));
    const wanted = take?.from(0);
    const query: Query = {
      ...(await this.#planned(run)),
      ...(counting && noColumns(contents.stored)),
      place: this.#object.place,
      window: take && !wanted ? { skip: 0, count: 0 } : windowOf(options),
      take: wanted,
      batchSize: counting ? Infinity : (options.batchSize ?? Infinity),
      part: this.#part,
    };
    const steps = new Selection(contents, query, this.context, run).steps();
    try {
      yield* take?.arrange(steps, () => query.rowsPassed as number) ?? steps;
    } catch (error) {
      throw this.#object.placed(error);
    }
  }

  async splits(run: Run, bytes: number | undefined): Promise<Split[]> {
    const { datasetOfObject } = await loaded(import('../dataset/open.js'));
    return datasetOfObject(this.#object, this.#options, this.context).splits(run, bytes);
  }

  #planned(run: Run): Promise<Plan> {
    return this.#plan.get(run.signal, async () => {
      const { columns, rowIndex } = this.#options;
      const { stored } = await this.#object.open(run);
      try {
        const output = project(stored, chooseColumns(stored.schema, columns));
        const compiled = await filterOf(this.#options, stored.schema);
        const filter = compiled && {
          ...compiled,
          projection: project(
            stored,
            compiled.columns.map((path) => [path]),
          ),
        };
        return { output, schema: withRowIndex(output.schema, rowIndex), rowIndex: rowIndex !== undefined, filter };
      } catch (error) {
        this.#object.discard();
        throw this.#object.placed(error);
      }
    });
  }
}
