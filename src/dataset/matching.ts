// How the columns of each file line up with the dataset's.
import { type ArrowError, arrowError, errorAt, quote, type Words } from '../errors.js';
import { extensionName, type Field, type Schema, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { isSameType } from '../types/same-type.js';
import { widerField } from '../types/wider-type.js';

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

export const READ_APART = 'leave it out, or read the files apart';

export function conflictOf(field: Field, expected: Field, origin: string, remedy: Words = READ_APART): ArrowError {
  const [here, there] = [field, expected].map((each) => {
    const extension = extensionName(each);
    return quote(formatType(each.type)) + (extension === undefined ? '' : ` (${quote(extension)})`);
  });
  return arrowError('SCHEMA_MISMATCH', [
    `column ${quote(field.name)} is ${here} here, but ${there} in ${origin}; `,
    remedy,
  ]);
}

/** Gathers the columns of many files, in the order in which they first appear, each in a type that holds them all. */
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
      const wider = widerField(known.field, field);
      const isOf = ({ type }: Field): boolean => !wider || type === wider.type || isSameType(type, wider.type);
      this.#columns.set(name, {
        field: wider ?? known.field,
        origin: isOf(known.field) ? known.origin : isOf(field) ? origin : 'the files together',
        files: known.files + 1,
        conflict: known.conflict ?? (wider ? undefined : errorAt(origin, conflictOf(field, known.field, known.origin))),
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
