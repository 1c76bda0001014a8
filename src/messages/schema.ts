import { ArrowError, corrupt, errorAt, quote } from '../errors.js';
import { checkLimit, type Limits, MOST_DEPTH } from '../limits.js';
import type { DataType, Field, Schema } from '../types/data-type.js';
import { TextReader } from './key-values.js';
import type { Table } from './table.js';
import { readIntType, readType } from './type.js';

export function readSchema(table: Table, limits: Limits): { schema: Schema; bigEndian: boolean } {
  const text = new TextReader(limits);
  const dictionaries = new Map<number, string>();
  let count = 0;

  const readField = (field: Table, depth: number): Field => {
    checkLimit(limits, 'fields', ++count, 'the number of fields');
    checkLimit(limits, 'depth', depth, 'the depth of nesting');
    if (depth > MOST_DEPTH) throw new ArrowError('UNSUPPORTED', `types nest more than ${MOST_DEPTH} deep`);
    const name = text.name(field, 0);
    const children = field.tables(5, (child) => readField(child, depth + 1));
    try {
      const type = readType(field, children, text);
      const encoding = field.table(4);
      const metadata = text.keyValues(field, 6);
      return { name, type: encoding ? readDictionary(encoding, type) : type, nullable: field.bool(1), metadata };
    } catch (error) {
      throw errorAt(`field ${quote(name)}`, error);
    }
  };

  const readDictionary = (encoding: Table, valueType: DataType): DataType => {
    const id = encoding.int64(0);
    const at = encoding.position(0, 8);
    // The exact id is compared too, since two huge ones may round to one number.
    const key = `${at && encoding.view.getBigInt64(at, true)} ${JSON.stringify(valueType, withoutLabels)}`;
    if ((dictionaries.get(id) ?? key) !== key) throw corrupt(`dictionary ${id} is given two types`);
    dictionaries.set(id, key);
    const index = encoding.table(1);
    const indexType: DataType = index ? readIntType(index) : { kind: 'int32' };
    return { kind: 'dictionary', id, indexType, valueType, ordered: encoding.bool(2) };
  };

  const endianness = table.int16(0);
  if (endianness !== 0 && endianness !== 1) throw corrupt('the schema has an invalid endianness');
  const fields = table.tables(1, (field) => readField(field, 1));
  return { schema: { fields, metadata: text.keyValues(table, 2) }, bigEndian: endianness === 1 };
}

const withoutLabels = (key: string, value: unknown): unknown => (key === 'name' || key === 'nullable' ? 0 : value);
