// What writers note in a schema's metadata about its columns. A note that cannot be understood is passed over.
import type { Field, Schema } from '../../index.js';
import { childFields, isInteger } from '../types.js';

/** Parsed metadata, which may hold anything. */
// biome-ignore lint/suspicious/noExplicitAny: each use checks what it finds
export type Note = any;

export function parseNote(text: string | undefined): Note {
  try {
    return text ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Hugging Face's description of each top-level column. */
export function featuresOf({ fields, metadata }: Schema): Note[] {
  const features = parseNote(metadata.get('huggingface'))?.info?.features;
  return fields.map(({ name }) => features?.[name]);
}

/** Hugging Face stores a list of structs as that, or as a struct of lists, so lists are looked through. */
function withoutLists(feature: Note): Note {
  let inner = feature;
  while (Array.isArray(inner) || (typeof inner?._type === 'string' && inner.feature)) inner = inner.feature ?? inner[0];
  return inner;
}

/** The features of a field's children, in the order of `childFields`. */
export function childFeatures({ type }: Pick<Field, 'type'>, feature: Note): Note[] {
  return childFields(type).map(({ name }) => (type.kind === 'struct' ? withoutLists(feature)?.[name] : feature));
}

/** The names that a class label's numbers stand for. */
export function classNames({ type }: Pick<Field, 'type'>, feature: Note): readonly unknown[] | undefined {
  const { _type, names } = withoutLists(feature) ?? {};
  return isInteger(type) && _type === 'ClassLabel' && Array.isArray(names) ? names : undefined;
}

/** The fields, with those that GeoPandas notes as WKB marked as the extension type that says the same. */
export function withGeometry({ fields, metadata }: Schema): Field[] {
  const columns = parseNote(metadata.get('geo'))?.columns;
  return fields.map((field) =>
    columns?.[field.name]?.encoding === 'WKB'
      ? { ...field, metadata: new Map([['ARROW:extension:name', 'geoarrow.wkb'], ...field.metadata]) }
      : field,
  );
}

/** Labels for rows, which pandas notes and does not store. */
export interface RangeIndex {
  readonly name: string;
  readonly start: number;
  readonly step: number;
  /** Where a file has another number of rows, the note is left over from the one that it was made from. */
  readonly rows: number;
}

/** Undefined too for the index that pandas gives by default, which only numbers the rows. */
export function rangeIndexOf({ metadata }: Schema): RangeIndex | undefined {
  const { kind, name, start, stop, step } = parseNote(metadata.get('pandas'))?.index_columns?.[0] ?? {};
  if (kind !== 'range' || ![start, stop, step, stop - start].every(Number.isSafeInteger) || step === 0)
    return undefined;
  const isNamed = typeof name === 'string' || typeof name === 'number';
  if (!isNamed && start === 0 && step === 1) return undefined;
  return { name: isNamed ? `${name}` : '', start, step, rows: Math.max(0, Math.ceil((stop - start) / step)) };
}
