import { ArrowError, arrowError, libraryOnly } from '../errors.js';
import type { Limits } from '../limits.js';
import type { Message } from '../messages/message.js';
import { readSchema } from '../messages/schema.js';
import type { Schema } from '../types/data-type.js';
import { type StoredSchema, storedSchema } from '../types/nodes.js';

/** Custom metadata does not count: as a Map, it has no JSON. */
export function hasSchema(stored: StoredSchema, schema: Schema, bigEndian: boolean): boolean {
  return stored.bigEndian === bigEndian && JSON.stringify(stored.schema) === JSON.stringify(schema);
}

/** Reads a stream's first message or, with `earlier`, the schema of a stream that follows that one. */
export function readStreamSchema(message: Message, limits: Limits, earlier?: StoredSchema): StoredSchema {
  if (message.kind.endsWith('tensor')) {
    throw new ArrowError('UNSUPPORTED', `the input holds a ${message.kind}, not a table; read it with readTensor`);
  }
  if (message.kind !== 'schema') {
    const advice = libraryOnly('; if its schema came apart, join the pieces with fromMessages');
    throw arrowError('CORRUPT', [`a stream starts with a ${message.kind}, not with its schema`, advice]);
  }
  const { schema, bigEndian } = readSchema(message.header, limits);
  if (!earlier) return storedSchema(schema, bigEndian);
  if (hasSchema(earlier, schema, bigEndian)) return earlier;
  throw new ArrowError('SCHEMA_MISMATCH', 'a second stream follows the first, with another schema; read them apart');
}
