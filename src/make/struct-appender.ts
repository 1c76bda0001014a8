// The appender for objects: the cells of a struct, and the rows of a batch.
import { suggest } from '../arguments.js';
import { newColumn } from '../compute/builders.js';
import { type Field, makeField, type TypeOf, uniqueNames } from '../types/data-type.js';
import { type Appender, type Builder, inMember, Misfit, type Nesting, show } from './appender.js';
import { checkWellFormed } from './bytes-appender.js';
import { kindOf } from './kinds.js';

/** Every key is a column as long as all the rows, so objects whose keys are data would take their square in memory. */
const MOST_LATE_KEYS = 4096;

interface StructMember {
  readonly key: string;
  readonly field: Field | undefined;
  readonly builder: Builder;
}

/**
 * Without a type, there is a member for each key, in the order in which they first come. Those in `named` have that
 * field, and are members even if no object has them.
 */
export function structAppender(
  type: TypeOf<'struct'> | undefined,
  { child, progress }: Nesting,
  named: ReadonlyMap<string, Field> = new Map(),
): Appender {
  const isNamed = type !== undefined;
  const members = new Map<string, StructMember>();
  /** The members in the order of the last object's keys, which is nearly always the next one's too. */
  const lastOrder: StructMember[] = [];
  let lateKeys = 0;

  function add(key: string, field: Field | undefined, rowsBefore: number): StructMember {
    const member = { key, field, builder: child(field) };
    members.set(key, member);
    for (let row = 0; row < rowsBefore; row++) member.builder.pad();
    return member;
  }

  function addKey(key: string, value: unknown, row: number): StructMember | undefined {
    if (isNamed || progress.isSettled) {
      if (value === undefined) return undefined;
      const reason = isNamed
        ? `the schema lacks it; add it there or leave it out of the rows (${suggest(key, [...members.keys()])})`
        : 'it first appears after the first batch, which fixed the schema; name its column in types';
      throw new Misfit('SCHEMA_MISMATCH', reason);
    }
    if (row > 0 && !named.has(key) && ++lateKeys > MOST_LATE_KEYS) {
      const reason = `over ${MOST_LATE_KEYS} keys are not in the first object; if keys are data, use a Map or a map type`;
      throw new Misfit('LIMIT_EXCEEDED', reason);
    }
    checkWellFormed(key);
    return add(key, named.get(key), row);
  }

  if (type) for (const [i, key] of uniqueNames(type.children).entries()) add(key, type.children[i], 0);
  return {
    put(value, row) {
      if (kindOf(value) !== 'Object') {
        throw new Misfit('SCHEMA_MISMATCH', `expected an object with a key for each field, not ${show(value)}`);
      }
      const object = value as Record<string, unknown>;
      let count = 0;
      let current = '';
      try {
        // Engines read the keys and values of a for-in loop by position, with no look-up by name.
        for (const key in object) {
          // biome-ignore lint/suspicious/noPrototypeBuiltins: only this form costs nothing inside for-in
          if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
          current = key;
          let member: StructMember | undefined = lastOrder[count];
          if (member?.key !== key) {
            member = members.get(key) ?? addKey(key, object[key], row);
            if (!member) continue;
            lastOrder[count] = member;
          }
          member.builder.append(object[key]);
          count++;
        }
        if (row === 0) for (const [key, field] of named) if (!members.has(key) && key in object) add(key, field, 0);
        progress.bytes += 8 * members.size;
        if (count === members.size) return;
        for (const { key, builder } of members.values()) {
          current = key;
          // A class may have a getter for it.
          if (builder.length === row) builder.append(key in Object.prototype ? null : object[key]);
        }
      } catch (error) {
        throw inMember(current, error);
      }
    },
    pad() {
      for (const { builder } of members.values()) builder.pad();
    },
    finish(length, validity) {
      for (const [key, field] of named) if (!members.has(key)) add(key, field, length);
      const children = [...members.values()].map(({ key, builder }) => {
        try {
          return builder.finish();
        } catch (error) {
          throw inMember(key, error);
        }
      });
      type ??= {
        kind: 'struct',
        children: [...members.values()].map(({ key, field }, i) => field ?? makeField(key, children[i].type)),
      };
      return newColumn(type, length, { validity, children });
    },
  };
}
