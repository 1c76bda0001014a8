// The JSON that pandas, GeoPandas and Hugging Face keep in a schema's metadata, and how it is fitted to other columns.
import { type DataType, extensionName, type Field, type Metadata } from '../../types/data-type.js';

/** Parsed metadata, which may hold anything. */
// biome-ignore lint/suspicious/noExplicitAny: each use checks what it finds
export type Json = any;

export const NOTE_KEYS = ['pandas', 'geo', 'huggingface'] as const;

/** Each is undefined where its key is missing, or holds no JSON object. */
export type Notes = Partial<Record<(typeof NOTE_KEYS)[number], Json>>;

export const isRecord = (value: unknown): value is Record<string, Json> => typeof value === 'object' && value !== null;

export function parseRecord(text = ''): Json {
  try {
    const value = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export const notesOf = (metadata: Metadata): Notes =>
  Object.fromEntries(NOTE_KEYS.map((key) => [key, metadata.has(key) ? parseRecord(metadata.get(key)) : undefined]));

const NUMBER = /^(u?int|float)\d+$/;

/** Changes the notes so that they name only these columns, in their present types. */
export function fitNotes(notes: Notes, fields: readonly Field[], keepsRows: boolean): void {
  const byName = new Map(fields.map((field) => [field.name, field]));
  if (notes.pandas) fitPandas(notes.pandas, byName, keepsRows);
  if (notes.huggingface) fitHuggingFace(notes.huggingface, byName);
  if (isRecord(notes.geo?.columns) && !fitGeo(notes.geo, byName)) notes.geo = undefined;
}

type Fields = ReadonlyMap<string, Field>;

function fitPandas(note: Json, fields: Fields, keepsRows: boolean): void {
  // An index is the name of a column, or a range that labels the rows by their places.
  if (Array.isArray(note.index_columns)) {
    note.index_columns = note.index_columns.filter((index: unknown) =>
      typeof index === 'string' ? fields.has(index) : keepsRows,
    );
  }
  if (!Array.isArray(note.columns)) return;
  note.columns = note.columns.flatMap((column: Json) => {
    const field = fields.get(column?.field_name ?? column?.name);
    if (!field) return [];
    return extensionName(field) || isDtypeOf(column, field.type) ? column : withDtype(column, field.type);
  });
}

function isDtypeOf({ pandas_type, numpy_type, metadata }: Json, type: DataType): boolean {
  if (NUMBER.test(pandas_type) || NUMBER.test(type.kind)) return pandas_type === type.kind;
  if (type.kind === 'decimal') return metadata?.precision === type.precision && metadata.scale === type.scale;
  const [, unit] = /\[(s|ms|us|ns)\b/.exec(numpy_type) ?? [];
  return !unit || !('unit' in type) || unit === type.unit;
}

/** A number keeps its family: int8, Int8 (which has nulls) or int8[pyarrow]. With `object`, the Arrow type decides. */
function withDtype(column: Json, { kind }: DataType): Json {
  if (!NUMBER.test(kind)) return { ...column, pandas_type: 'object', numpy_type: 'object', metadata: null };
  const isMasked = /^(U?Int|Float)\d+$/.test(column.numpy_type) && kind !== 'float16';
  const name = isMasked ? kind.replace(/^u?./, (start) => start.toUpperCase()) : kind;
  const backend = `${column.numpy_type}`.endsWith('[pyarrow]') ? '[pyarrow]' : '';
  return { ...column, pandas_type: kind, numpy_type: name + backend, metadata: null };
}

function fitHuggingFace(note: Json, fields: Fields): void {
  // Results are cached under the fingerprint, which stands for the input's rows.
  delete note.fingerprint;
  const features = note.info?.features;
  for (const name of isRecord(features) ? Object.keys(features) : []) {
    const kind = fields.get(name)?.type.kind;
    if (!kind || !features[name]) delete features[name];
    else if (NUMBER.test(features[name].dtype) && NUMBER.test(kind)) features[name].dtype = kind;
  }
}

/** False where no geometry is left. */
function fitGeo(note: Json, fields: Fields): boolean {
  const { columns } = note;
  for (const [name, column] of Object.entries<Json>(columns)) {
    if (!fields.has(name) || !column?.encoding) {
      delete columns[name];
      continue;
    }
    // The list is required, and an empty one allows any type.
    column.geometry_types ??= [];
    if (!fields.has(column.covering?.bbox?.xmin?.[0])) delete column.covering;
  }
  const [first] = Object.keys(columns);
  if (!Object.hasOwn(columns, note.primary_column)) note.primary_column = first;
  return first !== undefined;
}
