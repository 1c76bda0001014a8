// Many files under one schema, or one file under a schema that is not its own.

import type { ColumnData } from '../columns/data.js';
import { parseConstant, repeater } from '../compute/constants.js';
import { type Choice, project } from '../decode/projection.js';
import { ArrowError, arrowError, hint, invalidArgument, quote } from '../errors.js';
import type { FolderValues } from '../filter/folder-values.js';
import type { Fragment } from '../formats/fragment.js';
import type { Run } from '../runtime/run.js';
import {
  type DataType,
  type Field,
  isText,
  makeField,
  type Schema,
  uniqueNames,
  valueType,
} from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { type StoredSchema, storedSchema } from '../types/nodes.js';
import { absentColumnWatcher } from './absent-columns.js';
import { conversionOf, reachesValues, storedPath } from './conversion.js';
import {
  type ColumnMapping,
  type DatasetOptions,
  discardUnread,
  type FragmentList,
  type FragmentSet,
} from './dataset.js';
import { isTypedKey, parsedTypeOf, partitionFields, textsByKey } from './hive.js';
import { type Declared, declaredBy, SchemaUnion } from './matching.js';
import { type Mentions, typeNullColumns } from './null-types.js';
import { firstSchemaOf, schemasOf } from './schemas.js';

/** What a split knows from the dataset that it was cut from. */
export interface SplitOrigin {
  readonly firstRow: number;
  /** Columns that its file stores, and whose values are the folders' all the same. */
  readonly folderKeys: readonly string[];
  /** By key. They follow from all the dataset's folders, and so cannot be inferred from one file's. */
  readonly parsedTypes: ReadonlyMap<string, DataType>;
}

/** One column of the output, made from those that were read. */
interface ColumnSource {
  readonly field: Field;
  make(numRows: number, read: readonly ColumnData[]): ColumnData;
}

/** Settles the schema, opening the files that it takes. The fewer columns the options mention, the fewer those may be. */
export async function unifyFragments<F extends Fragment>(
  list: FragmentList<F>,
  options: DatasetOptions & Mentions,
  run: Run,
  split?: SplitOrigin,
): Promise<FragmentSet<F>> {
  const { fragments } = list;
  const { schema = 'first', fileName, hive } = options;
  const firstSchema = (): Promise<Schema> => firstSchemaOf(list, run);
  try {
    const texts = textsByKey(fragments.map(({ partition }) => partition));
    const keys = await partitionFields(texts, hive);
    const declared =
      schema === 'union'
        ? await unionOf(list, run)
        : schema === 'first'
          ? await typeNullColumns(declaredBy(await firstSchema(), fragments[0].place), list, options, run)
          : declaredBy(schema, 'the schema option');
    // A schema that is given may name a key only to give it a type, so the first file tells whether files store it.
    const namesKey = typeof schema === 'object' && keys.some(({ name }) => hasField(schema, name));
    const stored = namesKey ? await firstSchema() : declared.schema;
    const isFolderKey = ({ name }: Field): boolean =>
      !hasField(declared.schema, name) || !hasField(stored, name) || !!split?.folderKeys.includes(name);
    const unifier = new ColumnUnifier(declared, keys.filter(isFolderKey), fileName);
    const folderValues = unifier.columns.schema.fields.map(({ type }, position): FolderValues | undefined => {
      const name = unifier.nameOf(position);
      if (!isText(valueType(type))) return undefined;
      const own = texts.get(name) ?? new Set<string>();
      // The file of a split may lie outside the folders, and its filter was checked against all of them.
      if (split) return { texts: own, parsedType: split.parsedTypes.get(name) };
      if (!unifier.folderKeys.has(name)) return undefined;
      const isNamedText = hive !== 'typed' && isTypedKey(name, hive);
      const isParsed = !isNamedText && fragments.every((fragment) => unifier.isConstant(fragment, position));
      return { texts: own, parsedType: isParsed ? parsedTypeOf([...own]) : undefined };
    });
    const watchColumns = typeof schema === 'object' && !split ? absentColumnWatcher(schema, list) : undefined;
    return {
      fragments,
      context: list.context,
      columns: unifier.columns,
      fileName,
      firstRow: split?.firstRow,
      conflicts: declared.conflicts,
      constantOf: (fragment, position) => unifier.constantOf(fragment, position),
      map(fragment, stored, choices, strict) {
        watchColumns?.(fragment, stored.schema);
        return unifier.map(fragment, stored, choices, strict, true);
      },
      mapUnconverted: (fragment, stored, choices) => unifier.map(fragment, stored, choices, false, false),
      folderValues: (position) => folderValues[position],
    };
  } catch (error) {
    discardUnread(fragments);
    throw error;
  }
}

const hasField = ({ fields }: Schema, name: string): boolean => fields.some((field) => field.name === name);

async function unionOf(list: FragmentList, run: Run): Promise<Declared> {
  const union = new SchemaUnion();
  for await (const { fragment, schema } of schemasOf(list, [...list.fragments.keys()], run)) {
    union.add(schema, fragment.place);
  }
  return union.declared;
}

/** Gives each file's columns the names, places and types of the dataset's. */
class ColumnUnifier {
  readonly columns: StoredSchema;
  readonly #fileName: string | undefined;
  readonly #origins: readonly string[];
  readonly #names: readonly string[];
  /**
   * The keys whose values are the folders', whatever a file stores. For any other, a stored column wins. One rule
   * holds for all files, since a filter skips them unopened by what their rows would show.
   */
  readonly folderKeys: ReadonlySet<string>;

  constructor({ schema, origins }: Declared, folderKeys: readonly Field[], fileName: string | undefined) {
    const fields = [...schema.fields, ...folderKeys.filter(({ name }) => !hasField(schema, name))];
    if (fileName !== undefined) {
      if (fields.some(({ name }) => name === fileName)) {
        throw invalidArgument([hint('fileName'), ` is ${quote(fileName)}, but the dataset has a column of that name`]);
      }
      fields.push(makeField(fileName, { kind: 'utf8' }, false));
    }
    this.columns = storedSchema({ ...schema, fields }, false);
    this.#fileName = fileName;
    this.#origins = origins;
    this.#names = uniqueNames(fields);
    this.folderKeys = new Set(folderKeys.map(({ name }) => name));
  }

  constantOf(fragment: Fragment, position: number): ColumnData | undefined {
    const { type, name } = this.columns.schema.fields[position];
    return this.isConstant(fragment, position) ? parseConstant(type, this.#textOf(fragment, name) ?? null) : undefined;
  }

  map(
    fragment: Fragment,
    stored: StoredSchema,
    choices: readonly Choice[],
    strict: boolean,
    converts: boolean,
  ): ColumnMapping {
    const storedPositions = new Map(uniqueNames(stored.schema.fields).map((name, position) => [name, position]));
    const storedChoices: Choice[] = [];
    const expected = project(this.columns, choices).schema.fields;
    const places = choices.map((paths) => {
      const [[column]] = paths;
      const position = this.isConstant(fragment, column) ? undefined : storedPositions.get(this.#names[column]);
      if (position === undefined) return undefined;
      const field = stored.schema.fields[position];
      const found = paths.map((path) => storedPath(path, this.columns.schema.fields[column], position, field));
      return reachesValues(converts ? [position] : found[0], field) ? storedChoices.push(found) - 1 : undefined;
    });
    const projection = project(stored, storedChoices);
    const sources = places.map((place, i): ColumnSource => {
      if (place === undefined) return this.#constant(fragment, expected[i]);
      const own = projection.schema.fields[place];
      const { field, apply } = conversionOf(own, expected[i], this.#origins[choices[i][0][0]] ?? "the folders' names");
      if (!converts) return { field: own, make: (_, columns) => columns[place] };
      return { field, make: (_, columns) => apply(columns[place]) };
    });
    if (strict) this.#refuseOthers([...storedPositions.keys()]);
    return {
      projection,
      schema: { fields: sources.map(({ field }) => field), metadata: stored.schema.metadata },
      complete: (columns, numRows) => sources.map(({ make }) => make(numRows, columns)),
    };
  }

  nameOf(position: number): string {
    return this.#names[position];
  }

  /** A key that is no declared column is null for a file outside its folders. */
  isConstant({ partition }: Fragment, position: number): boolean {
    const name = this.#names[position];
    return position >= this.#origins.length || (this.folderKeys.has(name) && partition.has(name));
  }

  #textOf(fragment: Fragment, name: string): string | null | undefined {
    return name === this.#fileName ? fragment.name : fragment.partition.get(name);
  }

  /** A column that the file does not give: its folder's value, its name, or nulls. */
  #constant(fragment: Fragment, field: Field): ColumnSource {
    const { type, name } = field;
    const text = this.#textOf(fragment, name) ?? undefined;
    if (text === undefined) return { field: { ...field, nullable: true }, make: repeater(type, undefined) };
    const value = parseConstant(type, text);
    if (value) return { field, make: repeater(type, value) };
    throw new ArrowError(
      'SCHEMA_MISMATCH',
      `its folder gives ${quote(name)} the value ${quote(text)}, which is no ${formatType(type)}`,
    );
  }

  #refuseOthers(storedNames: readonly string[]): void {
    const known = new Set(this.#names);
    const other = storedNames.find((name) => !known.has(name) || name === this.#fileName);
    if (other === undefined) return;
    throw arrowError('SCHEMA_MISMATCH', [
      `it has a column ${quote(other)}, which ${this.#origins[0] ?? 'the schema'} lacks; use `,
      hint('schema=union', "schema: 'union'"),
      ' to keep it, or choose ',
      hint('columns'),
    ]);
  }
}
