// Appenders for lists, maps, unions, dictionaries and runs.
import { dictionaryIndices } from '../columns/locate.js';
import { greatestInteger, newColumn } from '../compute/builders.js';
import { cast } from '../compute/cast.js';
import { OverflowError } from '../compute/overflow.js';
import { childFields, type DataType, type Field, makeField, type TypeOf } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { mapOf } from '../types/parse-type.js';
import {
  type Appender,
  doesNotFit,
  GrowingBytes,
  GrowingOffsets,
  Misfit,
  type Nesting,
  showType,
  wrongKind,
} from './appender.js';
import { kindOf, readsAs } from './kinds.js';

type ListType = TypeOf<'list' | 'largeList' | 'listView' | 'largeListView' | 'fixedSizeList'>;

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

/** Without a type, that of the items follows from their values. */
export function listAppender(type: ListType | undefined, { child, progress }: Nesting): Appender {
  const items = child(type?.child);
  const offsets = new GrowingOffsets();
  const size = type?.kind === 'fixedSizeList' ? type.size : undefined;
  return {
    put(value, row) {
      if (!isList(value)) throw wrongKind(value, type as DataType, 'an Array or a typed array');
      const { length } = value;
      if (size === undefined) offsets.add(row, length);
      else if (length !== size) throw doesNotFit(value, type as DataType, `give ${size} items and not ${length}`);
      items.appendAll(value);
      progress.bytes += 8 * length;
    },
    pad(row) {
      if (size === undefined) offsets.add(row, 0);
      else for (let i = 0; i < size; i++) items.pad();
    },
    finish(length, validity) {
      const parts = { validity, children: [items.finish()] };
      type ??= { kind: 'list', child: makeField('item', parts.children[0].type) };
      if (size !== undefined) return newColumn(type, length, parts);
      if (layoutOf(type).family === 'list') return offsets.moveTo(newColumn(type, length, parts));
      return cast(offsets.moveTo(newColumn({ kind: 'largeList', child: type.child }, length, parts)), type);
    },
  };
}

/** Without a type, those of the keys and values follow from them. */
export function mapAppender(type: TypeOf<'map'> | undefined, { child, progress }: Nesting): Appender {
  const fields = type ? childFields(type.child.type) : [];
  const [keys, values] = [child(fields[0]), child(fields[1])];
  const offsets = new GrowingOffsets();
  const refuse = (value: unknown): Misfit =>
    wrongKind(value, type as DataType, 'a Map, an object or an Array of [key, value] pairs');
  return {
    put(value, row) {
      const kind = kindOf(value);
      if (kind !== 'Map' && kind !== 'Array' && kind !== 'Object') throw refuse(value);
      for (const pair of kind === 'Object' ? Object.entries(value as object) : (value as Iterable<unknown>)) {
        if (!Array.isArray(pair) || pair.length !== 2) throw refuse(pair);
        if (pair[0] === null || pair[0] === undefined) {
          throw new Misfit('SCHEMA_MISMATCH', "a map's key cannot be null; leave that entry out");
        }
        keys.append(pair[0]);
        values.append(pair[1]);
        progress.bytes += 16;
      }
      offsets.add(row, keys.length - offsets.end);
    },
    pad: (row) => offsets.add(row, 0),
    finish(length, validity) {
      const children = [keys.finish(), values.finish()];
      const mapType = type ?? mapOf(children[0].type, children[1].type);
      type = mapType;
      const entries = newColumn(mapType.child.type, offsets.end, { children });
      return offsets.moveTo(newColumn(mapType, length, { validity, children: [entries] }));
    },
  };
}

/** A value goes to the first member that reads as such a value and holds it, or else to the first that takes it. */
export function unionAppender(type: TypeOf<'union'>, { child }: Nesting): Appender {
  const members = type.children.map(child);
  const [typeIds, offsets] = [new GrowingBytes(), new GrowingBytes()];
  const isDense = type.mode === 'dense';
  const forNulls = type.children.findIndex((member) => member.nullable);

  function memberFor(value: unknown): number {
    let outOfRange: Misfit | undefined;
    for (const isPreferred of [true, false]) {
      for (const [member, field] of type.children.entries()) {
        if (readsAs(field.type, value) !== isPreferred) continue;
        try {
          // A builder cannot take back half of a value, so the trial is on one of its own.
          child(field).append(value);
          return member;
        } catch (error) {
          if (!(error instanceof Misfit)) throw error;
          if (error.code === 'OUT_OF_RANGE') outOfRange ??= error;
        }
      }
    }
    throw outOfRange ?? wrongKind(value, type, 'a value of one of its members');
  }

  function choose(member: number, row: number): void {
    typeIds.reserve(row + 1).setInt8(row, type.typeIds[member]);
    if (isDense) offsets.reserve(4 * row + 4).setInt32(4 * row, members[member].length, true);
    else for (const other of members) if (other !== members[member]) other.pad();
  }

  return {
    put(value, row) {
      const member = memberFor(value);
      choose(member, row);
      members[member].append(value);
    },
    pad(row, isNull) {
      if (members.length === 0) throw wrongKind(null, type, 'no value');
      // A union has no nulls of its own. If all its members say "not null", the first holds them nonetheless.
      const member = Math.max(forNulls, 0);
      choose(member, row);
      members[member].pad(isNull);
    },
    finish(length) {
      const column = newColumn(type, length, { values: typeIds.take(length) });
      if (isDense) column.offsets = new Int32Array(offsets.take(4 * length).buffer, 0, length);
      column.children = members.map((member) => member.finish());
      return column;
    },
  };
}

/** Stores the values plainly, and encodes them at the end. */
export function encodedAppender(field: Field, { child, depth }: Nesting): Appender {
  const type = field.type as TypeOf<'dictionary' | 'runEndEncoded'>;
  // A dictionary has no field for its values, so an extension on its own field speaks of them.
  const values = child(type.kind === 'dictionary' ? { ...field, type: type.valueType } : type.values);
  return {
    put: (value) => values.append(value),
    pad: (_, isNull) => values.pad(isNull),
    finish() {
      const plain = values.finish();
      try {
        return cast(plain, type);
      } catch (error) {
        if (!(error instanceof OverflowError)) throw error;
        const remedy = `name wider ${type.kind === 'dictionary' ? 'indices' : 'run ends'} than ${showType(type)} has`;
        const misfit = new Misfit('OUT_OF_RANGE', `${error.message}; ${remedy}`);
        // Only in a column of the batch itself is a cell's number that of its row.
        if (depth > 2) throw misfit;
        if (type.kind === 'runEndEncoded') misfit.row = greatestInteger(type.runEnds.type);
        else if (error.narrow === 'indices') {
          const indices = dictionaryIndices(cast(plain, { ...type, indexType: { kind: 'int32' } }));
          misfit.row = (indices as Int32Array).indexOf(greatestInteger(type) + 1);
        }
        throw misfit;
      }
    },
  };
}
