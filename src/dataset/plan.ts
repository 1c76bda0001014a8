// What a scan of a dataset wants, and what that means for each of its files.

import type { DatasetOptions, ScanOptions } from '../api/options.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { DataBatch } from '../columns/record-batch.js';
import { parseConstant, repeater } from '../compute/constants.js';
import { type Choice, chooseColumns, type Projection, project } from '../decode/projection.js';
import { ArrowError, invalidArgument, quote } from '../errors.js';
import type { CompiledFilter } from '../filter/compile.js';
import type { ArrowObject } from '../reader/stored-object.js';
import type { Query } from '../scan/query.js';
import { filterOf, withRowIndex } from '../scan/reader.js';
import { type Field, makeField, type Schema, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { type StoredSchema, storedSchema } from '../types/nodes.js';
import { type Partition, partitionFields } from './hive.js';
import { conflictOf, type Declared } from './matching.js';

export interface Member {
  readonly object: ArrowObject;
  readonly partition: Partition;
  /** For the `fileName` column. */
  readonly name: string;
}

/** A file's part of the query, and the way from its batches to the dataset's. */
export interface Binding extends Pick<Query, 'output' | 'schema' | 'rowIndex' | 'filter'> {
  /** `firstRow` is the number of the file's first row in the dataset. */
  adapt(batch: DataBatch, firstRow: number): DataBatch;
}

interface ChosenColumns {
  readonly projection: Projection;
  readonly fields: readonly Field[];
  complete(stored: readonly ColumnData[], numRows: number): ColumnData[];
}

export class DatasetPlan {
  /** All that can be chosen or filtered: the declared columns, the partition keys and the file name. */
  readonly all: StoredSchema;
  readonly output: Schema;
  readonly #origins: readonly string[];
  readonly #options: ScanOptions & DatasetOptions;
  readonly #choices: Choice[];
  readonly #filter: CompiledFilter | undefined;
  /** The columns that are chosen or filtered. Files need agree only on these. */
  readonly #used: ReadonlySet<number>;

  static async create(
    declared: Declared,
    members: readonly Member[],
    options: ScanOptions & DatasetOptions,
  ): Promise<DatasetPlan> {
    const { fileName } = options;
    const names = new Set(declared.schema.fields.map(({ name }) => name));
    const added = partitionFields(members.map(({ partition }) => partition)).filter(({ name }) => !names.has(name));
    if (fileName !== undefined) {
      if (names.has(fileName) || added.some(({ name }) => name === fileName)) {
        throw invalidArgument(`fileName is ${quote(fileName)}, but the dataset has a column of that name`);
      }
      added.push(makeField(fileName, { kind: 'utf8' }, false));
    }
    const schema = { ...declared.schema, fields: [...declared.schema.fields, ...added] };
    return new DatasetPlan(schema, declared, options, await filterOf(options, schema));
  }

  private constructor(
    schema: Schema,
    { origins, conflicts = [] }: Declared,
    options: ScanOptions & DatasetOptions,
    filter?: CompiledFilter,
  ) {
    this.all = storedSchema(schema, false);
    this.#origins = origins;
    this.#options = options;
    this.#filter = filter;
    this.#choices = chooseColumns(schema, options.columns);
    const last = schema.fields.length - 1;
    if (options.fileName !== undefined && !this.#choices.some(([[position]]) => position === last))
      this.#choices.push([[last]]);
    this.#used = new Set([...this.#choices.flat(), ...(filter?.columns ?? [])].map(([position]) => position));
    for (const position of this.#used) if (conflicts[position]) throw conflicts[position];
    this.output = withRowIndex(project(this.all, this.#choices).schema, options.rowIndex);
  }

  /** False where the file's folders or name show that the filter matches none of its rows. */
  mayMatch(member: Member): boolean {
    const known = this.#filter?.columns.map(([position]) => {
      const field = this.all.schema.fields[position];
      const text = this.#textOf(member, field);
      // A key that is no declared column is null for a file outside its folders.
      return text === undefined && position < this.#origins.length
        ? undefined
        : parseConstant(field.type, text ?? null);
    });
    return this.#filter?.mayMatch(known ?? []) ?? true;
  }

  bind(member: Member, stored: StoredSchema): Binding {
    const positions = this.#positionsIn(stored.schema);
    const output = this.#select(member, stored, positions, this.#choices);
    const rowIndex = this.#options.rowIndex !== undefined;
    const schema = {
      fields: rowIndex ? [...output.fields, ...this.output.fields.slice(-1)] : output.fields,
      metadata: stored.schema.metadata,
    };
    const compiled = this.#filter;
    const tested =
      compiled &&
      this.#select(
        member,
        stored,
        positions,
        compiled.columns.map((path) => [path]),
      );
    return {
      output: output.projection,
      schema: withRowIndex(output.projection.schema, this.#options.rowIndex),
      rowIndex,
      filter: tested && {
        projection: tested.projection,
        matches: (columns, numRows) => compiled.matches(tested.complete(columns, numRows), numRows),
      },
      adapt({ parts }, firstRow) {
        const columns = output.complete(parts.columns, parts.numRows);
        if (rowIndex) {
          const rowNumbers = parts.columns[parts.columns.length - 1];
          const numbers = storedNumbers<Float64Array>(rowNumbers);
          for (let i = 0; i < numbers.length; i++) numbers[i] += firstRow;
          columns.push(rowNumbers);
        }
        return new DataBatch({ ...parts, schema, columns });
      },
    };
  }

  #textOf({ partition, name }: Member, field: Field): string | null | undefined {
    return field.name === this.#options.fileName ? name : partition.get(field.name);
  }

  /** Where the file has each of the dataset's columns, if it does. */
  #positionsIn({ fields }: Schema): (number | undefined)[] {
    const unclaimed = new Map(uniqueNames(fields).map((name, position) => [name, position]));
    const positions = uniqueNames(this.all.schema.fields).map((name, i) => {
      const position = name === this.#options.fileName ? undefined : unclaimed.get(name);
      if (position === undefined) return undefined;
      unclaimed.delete(name);
      const expected = this.all.schema.fields[i];
      const conflict =
        this.#used.has(i) && conflictOf(fields[position], expected, this.#origins[i] ?? "the folders' names");
      if (conflict) throw conflict;
      return fields[position].type.kind === 'null' ? undefined : position;
    });
    const [extra] = unclaimed.keys();
    if (extra === undefined || this.#options.columns) return positions;
    throw new ArrowError(
      'SCHEMA_MISMATCH',
      `it has a column ${quote(extra)}, which ${this.#origins[0] ?? 'the schema'} lacks; ` +
        "use schema: 'union' to keep it, or choose columns",
    );
  }

  /** Splits the chosen columns into those that the file stores, and the rest, which `complete` puts between them. */
  #select(
    member: Member,
    stored: StoredSchema,
    positions: readonly (number | undefined)[],
    choices: readonly Choice[],
  ): ChosenColumns {
    const storedChoices: Choice[] = [];
    const expected = project(this.all, choices).schema.fields;
    const sources = choices.map((paths, i) => {
      const position = positions[paths[0][0]];
      if (position !== undefined) return storedChoices.push(paths.map((path) => [position, ...path.slice(1)])) - 1;
      const { type, name } = expected[i];
      const text = this.#textOf(member, expected[i]) ?? undefined;
      const value = text === undefined ? undefined : parseConstant(type, text);
      if (text === undefined || value) return { isNull: !value, make: repeater(type, value) };
      throw new ArrowError(
        'SCHEMA_MISMATCH',
        `its folder gives ${quote(name)} the value ${quote(text)}, which is no ${formatType(type)}`,
      );
    });
    const projection = project(stored, storedChoices);
    return {
      projection,
      fields: sources.map((source, i): Field => {
        if (typeof source === 'number') return projection.schema.fields[source];
        return source.isNull ? { ...expected[i], nullable: true } : expected[i];
      }),
      complete: (columns, numRows) =>
        sources.map((source) => (typeof source === 'number' ? columns[source] : source.make(numRows))),
    };
  }
}
