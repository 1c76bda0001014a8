import { isObject } from '../arguments.js';
import { invalidArgument, quote } from '../errors.js';
import { MOST_DEPTH } from '../limits.js';
import { childFields, type DataType, type Field, isInteger, type Schema } from './data-type.js';
import { layoutOf, MOST_DECIMAL_DIGITS } from './layout.js';

const isCount = (value: unknown): boolean =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 31;
const isMetadata = (value: unknown): boolean =>
  value instanceof Map && [...value].every((pair) => pair.every((text) => typeof text === 'string'));

/** Checks a schema that a user made or saved. */
export function checkSchema(schema: unknown): asserts schema is Schema {
  if (!isObject(schema) || !Array.isArray(schema.fields) || !isMetadata(schema.metadata)) {
    throw invalidArgument('a schema must be { fields: Field[], metadata: Map }');
  }
  for (const field of schema.fields) checkField(field, 0);
}

function checkField(field: Field | undefined, depth: number): void {
  if (typeof field?.name !== 'string' || typeof field.nullable !== 'boolean' || !isMetadata(field.metadata)) {
    throw invalidArgument('each field of a schema must be { name, type, nullable, metadata: Map }');
  }
  if (!isType(field.type, depth)) throw invalidArgument(`the schema gives ${quote(field.name)} an invalid type`);
}

export function isType(type: DataType, depth: number): boolean {
  if (!isObject(type) || depth > MOST_DEPTH) return false;
  // Patterns and look-ups would take a list for the text or number that it holds.
  const isSimple = (key: string): boolean => !isObject((type as Record<string, unknown>)[key]);
  if (!['kind', 'unit', 'mode', 'bitWidth', 'precision', 'scale'].every(isSimple) || !hasParameters(type, depth))
    return false;
  for (const child of childFields(type)) checkField(child, depth + 1);
  if (type.kind === 'map') return type.child.type.kind === 'struct' && type.child.type.children.length === 2;
  return type.kind !== 'runEndEncoded' || /^int(16|32|64)$/.test(type.runEnds.type.kind);
}

function hasParameters(type: DataType, depth: number): boolean {
  switch (type.kind) {
    case 'fixedSizeBinary':
      return isCount(type.size);
    case 'fixedSizeList':
      return isCount(type.size) && 'child' in type;
    case 'decimal':
      return (
        isCount(type.precision - 1) &&
        type.precision <= MOST_DECIMAL_DIGITS[type.bitWidth] &&
        isCount(Math.abs(type.scale))
      );
    case 'timestamp':
    case 'time':
    case 'duration':
      return /^[mun]?s$/.test(type.unit) && typeof (('timezone' in type && type.timezone) || '') === 'string';
    case 'interval':
      return /^(yearMonth|dayTime|monthDayNano)$/.test(type.unit);
    case 'struct':
      return Array.isArray(type.children);
    case 'union':
      return (
        /^(sparse|dense)$/.test(type.mode) &&
        Array.isArray(type.children) &&
        Array.isArray(type.typeIds) &&
        type.typeIds.length === type.children.length &&
        new Set(type.typeIds.filter((id) => isCount(id) && id < 128)).size === type.children.length
      );
    case 'dictionary':
      return (
        isType(type.indexType, depth + 1) &&
        isInteger(type.indexType) &&
        !!layoutOf(type.indexType).array &&
        type.valueType?.kind !== 'dictionary' &&
        isType(type.valueType, depth + 1)
      );
    default:
      if (/^(list|largeList|listView|largeListView|map)$/.test(type.kind)) return 'child' in type;
      // The layout table also has keys that are parameters and not kinds.
      return !/^(\d+|sparse|dense|yearMonth|dayTime|monthDayNano)$/.test(type.kind) && !!layoutOf(type)?.family;
  }
}
