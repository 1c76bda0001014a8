// The schema of an apache-arrow or flechette table. Both number their types and units as Schema.fbs does, and differ
// only in what they call a few parameters.
import { ArrowError, errorAt, quote } from '../../errors.js';
import { checkLimit, type Limits, MOST_DEPTH } from '../../limits.js';
import { INTERVAL_UNITS, TIME_UNITS, TYPE_NAMES } from '../../messages/type.js';
import { checkSchema } from '../../types/check-schema.js';
import type { DataType, Field, Metadata, Schema } from '../../types/data-type.js';

export interface ForeignSchema {
  readonly fields: readonly ForeignField[];
  readonly metadata?: Metadata | null;
}

interface ForeignField {
  readonly name: string;
  readonly type: ForeignType;
  readonly nullable?: boolean;
  readonly metadata?: Metadata | null;
}

/** A type has only the members of its own kind. */
interface ForeignType extends Record<'typeId' | 'bitWidth' | 'precision' | 'scale' | 'unit' | 'mode', number> {
  readonly isSigned?: boolean;
  readonly signed?: boolean;
  readonly timezone?: string | null;
  readonly byteWidth?: number;
  readonly listSize?: number;
  readonly stride?: number;
  readonly keysSorted?: boolean;
  readonly typeIds?: Iterable<number>;
  readonly children?: readonly ForeignField[] | null;
  readonly dictionary: ForeignType;
  readonly indices: ForeignType;
  readonly isOrdered?: boolean;
  readonly ordered?: boolean;
}

/** Schema.fbs has no number for a dictionary. Both libraries use this one. */
const DICTIONARY = -1;

export function adoptSchema({ fields, metadata }: ForeignSchema, limits: Limits): Schema {
  const most = { depth: Math.min(limits.depth, MOST_DEPTH) };
  // The libraries' own ids may repeat or be missing.
  let nextId = 0;

  function fieldOf({ name, type, nullable, metadata }: ForeignField, depth: number): Field {
    return { name, type: typeOf(type, depth), nullable: nullable ?? true, metadata: new Map(metadata) };
  }

  function typeOf(type: ForeignType, depth: number): DataType {
    checkLimit(most, 'depth', depth, 'the depth of its type');
    if (type?.typeId === DICTIONARY) {
      const [indexType, valueType] = [type.indices, type.dictionary].map((inner) => typeOf(inner, depth + 1));
      return { kind: 'dictionary', id: nextId++, indexType, valueType, ordered: !!(type.isOrdered ?? type.ordered) };
    }
    const children = (type?.children ?? []).map((child) => fieldOf(child, depth + 1));
    return typeOver(type, children) as DataType;
  }

  const adopt = (field: ForeignField): Field => {
    try {
      return fieldOf(field, 0);
    } catch (error) {
      throw errorAt(`column ${quote(field.name)}`, error);
    }
  };
  const schema = { fields: fields.map(adopt), metadata: new Map(metadata) };
  checkSchema(schema);
  return schema;
}

/** The result is not checked yet. */
function typeOver(type: ForeignType, children: readonly Field[]): object {
  const kind = TYPE_NAMES[type?.typeId];
  const [child, values] = children;
  switch (kind) {
    case undefined:
      throw new ArrowError('UNSUPPORTED', `its type, number ${type?.typeId}, is not known to this reader`);
    case 'int':
      return { kind: `${(type.isSigned ?? type.signed) ? '' : 'u'}int${type.bitWidth}` };
    case 'float':
      return { kind: `float${16 << type.precision}` };
    case 'decimal':
      return { kind, bitWidth: type.bitWidth, precision: type.precision, scale: type.scale };
    case 'date':
      return { kind: `date${32 << type.unit}` };
    case 'time':
    case 'duration':
      return { kind, unit: TIME_UNITS[type.unit] };
    case 'timestamp':
      return { kind, unit: TIME_UNITS[type.unit], timezone: type.timezone || null };
    case 'interval':
      return { kind, unit: INTERVAL_UNITS[type.unit] };
    case 'fixedSizeBinary':
      return { kind, size: type.byteWidth ?? type.stride };
    case 'fixedSizeList':
      return { kind, child, size: type.listSize ?? type.stride };
    case 'struct':
      return { kind, children };
    case 'union':
      return { kind, mode: ['sparse', 'dense'][type.mode], children, typeIds: [...(type.typeIds ?? children.keys())] };
    case 'map':
      return { kind, child, keysSorted: !!type.keysSorted };
    case 'runEndEncoded':
      return { kind, runEnds: child, values };
    default:
      return /list/i.test(kind) ? { kind, child } : { kind };
  }
}
