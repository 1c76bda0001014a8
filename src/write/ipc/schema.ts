import type { Builder } from 'flatbuffers';
import { INTERVAL_UNITS, TIME_UNITS, TYPE_NAMES } from '../../messages/type.js';
import { childFields, type DataType, type Field, type Schema, type TypeOf } from '../../types/data-type.js';
import { layoutOf } from '../../types/layout.js';
import { child, childVector, int8, int16, int32, int32Vector, int64, keyValues, table } from './flatbuffer.js';

const LITTLE_ENDIAN = 0;

export function writeSchema(builder: Builder, { fields, metadata }: Schema): number {
  return table(builder, int16(LITTLE_ENDIAN), child(writeFields(builder, fields)), child(keyValues(builder, metadata)));
}

function writeFields(builder: Builder, fields: readonly Field[]): number {
  const offsets = fields.map((field) => writeField(builder, field));
  return childVector(builder, offsets);
}

function writeField(builder: Builder, { name, type, nullable, metadata }: Field): number {
  const stored = type.kind === 'dictionary' ? type.valueType : type;
  return table(
    builder,
    child(builder.createString(name)),
    int8(nullable),
    int8(typeTag(stored)),
    child(writeType(builder, stored)),
    child(type.kind === 'dictionary' ? writeEncoding(builder, type) : 0),
    child(writeFields(builder, childFields(stored))),
    child(keyValues(builder, metadata)),
  );
}

/** Integers, floats and dates of all widths each share one member of the Type union. */
function typeTag({ kind }: DataType): number {
  return (TYPE_NAMES as readonly string[]).indexOf(kind.replace(/^u?(int|float|date)\d+$/, '$1'));
}

function writeEncoding(builder: Builder, { id, indexType, ordered }: TypeOf<'dictionary'>): number {
  return table(builder, int64(id), child(writeType(builder, indexType)), int8(ordered));
}

function writeType(builder: Builder, type: DataType): number {
  const bits = 8 * layoutOf(type).width;
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
    case 'int128':
      return table(builder, int32(bits), int8(true));
    case 'uint8':
    case 'uint16':
    case 'uint32':
    case 'uint64':
    case 'uint128':
      return table(builder, int32(bits), int8(false));
    case 'float16':
    case 'float32':
    case 'float64':
      return table(builder, int16([16, 32, 64].indexOf(bits)));
    case 'decimal':
      return table(builder, int32(type.precision), int32(type.scale), int32(bits));
    case 'date32':
    case 'date64':
      return table(builder, int16([32, 64].indexOf(bits)));
    case 'time':
      return table(builder, int16(TIME_UNITS.indexOf(type.unit)), int32(bits));
    case 'timestamp':
      return table(builder, int16(TIME_UNITS.indexOf(type.unit)), child(builder.createString(type.timezone)));
    case 'duration':
      return table(builder, int16(TIME_UNITS.indexOf(type.unit)));
    case 'interval':
      return table(builder, int16(INTERVAL_UNITS.indexOf(type.unit)));
    case 'fixedSizeBinary':
    case 'fixedSizeList':
      return table(builder, int32(type.size));
    case 'map':
      return table(builder, int8(type.keysSorted));
    case 'union':
      return table(builder, int16(type.mode === 'dense' ? 1 : 0), child(int32Vector(builder, type.typeIds)));
    default:
      return table(builder);
  }
}
