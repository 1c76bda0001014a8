// How the columns of each file line up with the dataset's.
import { ArrowError, errorAt, quote } from '../errors.js';
import { type Field, type Schema, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { isSameType } from '../types/same-type.js';

/** A dataset's columns before its partition keys are added, and what to call the origin of each in messages. */
export interface Declared {
  readonly schema: Schema;
  readonly origins: readonly string[];
  /** For each column that files disagree on, the error for a scan that uses it. */
  readonly conflicts?: readonly unknown[];
}

export const declaredBy = (schema: Schema, origin: string): Declared => ({
  schema,
  origins: schema.fields.map(() => origin),
});

/** A column of the null type, which is what pandas makes of one that is all `None`, agrees with any. */
export function conflictOf(field: Field, expected: Field, origin: string): ArrowError | undefined {
  if (field.type.kind === 'null' || isSameType(field.type, expected.type)) return undefined;
  const [here, there] = [field, expected].map(({ type }) => quote(formatType(type)));
  return new ArrowError(
    'SCHEMA_MISMATCH',
    `column ${quote(field.name)} is ${here} here, but ${there} in ${origin}; leave it out, or read the files apart`,
  );
}

/** Gathers the columns of many files, in the order in which they first appear. */
export class SchemaUnion {
  readonly #columns = new Map<string, { field: Field; origin: string; files: number; conflict?: unknown }>();
  #metadata: Schema['metadata'] | undefined;
  #files = 0;

  add({ fields, metadata }: Schema, origin: string): void {
    this.#metadata ??= metadata;
    this.#files++;
    for (const [position, name] of uniqueNames(fields).entries()) {
      const field = fields[position];
      const known = this.#columns.get(name) ?? { field, origin, files: 0 };
      const nullable = known.field.nullable || field.nullable;
      const typed = known.field.type.kind === 'null' ? { field, origin } : known;
      const conflict = known.conflict ?? errorAt(origin, conflictOf(field, typed.field, typed.origin));
      this.#columns.set(name, {
        field: { ...typed.field, nullable },
        origin: typed.origin,
        files: known.files + 1,
        conflict,
      });
    }
  }

  get declared(): Declared {
    const columns = [...this.#columns.values()];
    const fields = columns.map(({ field, files }) => (files < this.#files ? { ...field, nullable: true } : field));
    return {
      schema: { fields, metadata: this.#metadata ?? new Map() },
      origins: columns.map(({ origin }) => origin),
      conflicts: columns.map(({ conflict }) => conflict),
    };
  }
}
