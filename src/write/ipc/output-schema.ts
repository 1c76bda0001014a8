// The schema that is written, and whether a batch can be converted to it.
import { OverflowError } from '../../compute/overflow.js';
import { ArrowError, quote } from '../../errors.js';
import { childFields, type DataType, hasDictionary, type Schema, valueType } from '../../types/data-type.js';
import { formatType } from '../../types/format-type.js';
import { layoutOf } from '../../types/layout.js';
import { mapType, mapTypes } from '../../types/map-type.js';
import { fitsType } from '../../types/same-type.js';
import { checkSameNames } from '../text/same-names.js';

const OLDER_KINDS: Readonly<Record<string, 'utf8' | 'binary' | 'list' | undefined>> = {
  largeUtf8: 'utf8',
  utf8View: 'utf8',
  largeBinary: 'binary',
  binaryView: 'binary',
  largeList: 'list',
  listView: 'list',
  largeListView: 'list',
};

/** Only polars reads 128-bit integers. This is the one logical type that an encoder changes. */
function withoutWideInteger(type: DataType): DataType {
  const isWide = type.kind === 'int128' || type.kind === 'uint128';
  return isWide ? { kind: 'decimal', bitWidth: 128, precision: 38, scale: 0 } : type;
}

/** A type whose children are converted already, in the layout that every reader has. */
export function compatType(type: DataType): DataType {
  if (type.kind === 'runEndEncoded') return type.values.type;
  if (type.kind === 'dictionary') return { ...type, valueType: valueType(type.valueType) };
  if (type.kind === 'decimal' && type.bitWidth < 128) return { ...type, bitWidth: 128 };
  return withoutWideInteger({ ...type, kind: OLDER_KINDS[type.kind] ?? type.kind } as DataType);
}

export const compatSchema = (schema: Schema): Schema => mapTypes(schema, compatType);

/** A file has one dictionary a column, which may outgrow the indices that were enough for each batch. */
export function needsWiderIndices(error: unknown): boolean {
  return error instanceof OverflowError && error.narrow === 'indices';
}

export function widenIndices(schema: Schema): Schema {
  return mapTypes(schema, (type) =>
    type.kind === 'dictionary' && layoutOf(type).width < 4 ? { ...type, indexType: { kind: 'int32' } } : type,
  );
}

/**
 * Fields go on sharing a dictionary id where that is safe. Ids from different files may clash, and readers disagree on
 * what replacing a nested dictionary does to its other users, so those fields get ids of their own.
 */
export function withSoundIds(schema: Schema): Schema {
  const all: (DataType & { kind: 'dictionary' })[] = [];
  const nestedIds = new Set<number>();
  const visit = (type: DataType, isNested: boolean): void => {
    if (type.kind !== 'dictionary') {
      for (const field of childFields(type)) visit(field.type, isNested);
      return;
    }
    all.push(type);
    if (isNested || hasDictionary(type.valueType)) nestedIds.add(type.id);
    visit(type.valueType, true);
  };
  for (const field of schema.fields) visit(field.type, false);

  const taken = new Set(all.map((type) => type.id));
  const firstUses = new Map<number, string>();
  let unused = 0;
  return mapTypes(schema, (type) => {
    if (type.kind !== 'dictionary') return type;
    const [first, shape] = [firstUses.get(type.id), formatType(type)];
    if (first === undefined) firstUses.set(type.id, shape);
    const canKeep = first === undefined || (first === shape && !nestedIds.has(type.id));
    if (canKeep && Number.isSafeInteger(type.id) && type.id >= 0) return type;
    while (taken.has(unused)) unused++;
    return { ...type, id: unused++ };
  });
}

/** Refuses a batch whose names or logical types are not the output's. */
export function checkConvertible(batch: Schema, output: Schema): void {
  checkSameNames(batch.fields, output.fields);
  for (const [i, { name, type }] of batch.fields.entries()) {
    if ([type, mapType(type, withoutWideInteger)].some((each) => fitsType(each, output.fields[i].type))) continue;
    throw new ArrowError(
      'SCHEMA_MISMATCH',
      `column ${quote(name)} is ${quote(formatType(type))} in a batch but ${quote(formatType(output.fields[i].type))} ` +
        "in the output; an encoder changes only layouts, so give it a schema that fits all, such as the scan's",
    );
  }
}
