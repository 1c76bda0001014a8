// What metadata says of the values of one column, in a form that can be compared between files.
import { childFields, type Field, type Schema, valueType } from '../../types/data-type.js';
import { isRecord, type Json, type Notes, notesOf, parseRecord } from './notes.js';

type Properties = Record<string, Json>;

export interface ClaimKind {
  /** For messages. */
  readonly subject: string;
  /** Whether the values mean something else under another such claim, so that files which differ in it cannot be merged. */
  readonly isMeaning: boolean;
  /** Where it is kept: in the field's own metadata, or in the column's part of a note of the schema. */
  readonly holder: 'field' | 'geo' | 'huggingface';
  keys(field: Field): readonly string[];
  /** The part of the properties that must agree, where that is not all of them. Undefined means that there is no claim. */
  essence?(properties: Properties): unknown;
}

export interface Claim {
  readonly properties: Properties;
  /** Equal for claims that say the same. */
  readonly essence: string;
}

const EXTENSION_NAME = 'ARROW:extension:name';
const EXTENSION_METADATA = 'ARROW:extension:metadata';

export const ENUM: ClaimKind = {
  subject: 'polars Enum',
  isMeaning: false,
  holder: 'field',
  keys: () => ['_PL_ENUM_VALUES2', '_PL_ENUM_VALUES'],
};

export const BOX: ClaimKind = { subject: 'bounding box', isMeaning: false, holder: 'geo', keys: () => ['bbox'] };

const KINDS: readonly ClaimKind[] = [
  ENUM,
  BOX,
  {
    subject: 'coordinate system or geometry encoding',
    isMeaning: true,
    holder: 'geo',
    keys: () => ['encoding', 'crs', 'edges', 'epoch'],
    essence: (geometry) => [geometry.encoding, systemOf({ crs: LONGITUDE_LATITUDE, ...geometry })],
  },
  {
    subject: 'extension type or its parameters',
    isMeaning: true,
    holder: 'field',
    keys: () => [EXTENSION_NAME, EXTENSION_METADATA],
    essence({ [EXTENSION_NAME]: name, [EXTENSION_METADATA]: text }) {
      const parameters = parseRecord(text || '{}') ?? text;
      return [name, name?.startsWith('geoarrow.') ? systemOf(parameters) : parameters];
    },
  },
  { subject: 'geometry types', isMeaning: false, holder: 'geo', keys: () => ['geometry_types', 'orientation'] },
  {
    subject: 'class labels',
    isMeaning: true,
    holder: 'huggingface',
    keys: ({ name }) => [name],
    essence(features) {
      const labels = classLabels(features, '');
      return labels.length > 0 ? Object.fromEntries(labels) : undefined;
    },
  },
];

/** The default in `geo`. Longitude comes first there whatever the system says, so EPSG:4326 is the same. */
const LONGITUDE_LATITUDE = 'OGC:CRS84';

/** Versions of PROJ spell one system differently, so it is compared by its code where it has one. */
function systemOf({ crs, edges = 'planar', epoch }: Properties): unknown {
  const { id } = (typeof crs === 'string' ? parseRecord(crs) : crs) ?? {};
  const system = id ? `${id.authority}:${id.code}` : crs;
  return [system === 'EPSG:4326' ? LONGITUDE_LATITUDE : system, edges, epoch];
}

/** No feature is nested this deep, and JSON that is would overflow the stack. */
const DEEPEST = 200;

/** The names of each ClassLabel inside a feature, by its path. Lists have several spellings, and are left out of that. */
function classLabels(feature: Json, path: string, depth = 0): [string, unknown][] {
  if (!isRecord(feature) || depth > DEEPEST) return [];
  if (feature._type === 'ClassLabel') return [[path, feature.names]];
  return Object.entries(feature).flatMap(([key, inner]) =>
    classLabels(inner, Array.isArray(feature) || key === 'feature' ? path : `${path}.${key}`, depth + 1),
  );
}

/** The object inside `notes` that has a column's properties of this kind, if there is one. */
export function holderIn(notes: Notes, { holder }: ClaimKind, { name }: Field): Properties | undefined {
  const [all, key] = holder === 'geo' ? [notes.geo?.columns, name] : [notes.huggingface?.info, 'features'];
  return isRecord(all) && Object.hasOwn(all, key) && isRecord(all[key]) ? all[key] : undefined;
}

/** Names a column or a part of one alike in every file. Only the members of a struct are known by their names. */
export const pathOf = (field: Field, position: number, parent?: Field, parentPath = ''): string =>
  parentPath + (!parent || valueType(parent.type).kind === 'struct' ? JSON.stringify(field.name) : `[${position}]`);

export interface ColumnClaims {
  /** The name of the top-level column. */
  readonly column: string;
  readonly claims: ReadonlyMap<ClaimKind, Claim>;
}

/** By `pathOf`, for every column and part of one, but for those of the null type, which hold no values. */
export function claimsOf({ fields, metadata }: Schema): Map<string, ColumnClaims> {
  const notes = notesOf(metadata);
  const found = new Map<string, ColumnClaims>();
  const visit = (field: Field, path: string, top: Field): void => {
    const type = valueType(field.type);
    const own = field.metadata.size > 0 && Object.fromEntries(field.metadata);
    const claims = new Map<ClaimKind, Claim>();
    for (const kind of KINDS) {
      const holder = kind.holder === 'field' ? own : field === top && holderIn(notes, kind, field);
      const claim = holder && claimIn(holder, kind, field);
      if (claim) claims.set(kind, claim);
    }
    if (type.kind !== 'null' && !found.has(path)) found.set(path, { column: top.name, claims });
    for (const [i, child] of childFields(type).entries()) visit(child, pathOf(child, i, field, path), top);
  };
  for (const [i, field] of fields.entries()) visit(field, pathOf(field, i), field);
  return found;
}

function claimIn(holder: Properties, kind: ClaimKind, field: Field): Claim | undefined {
  const keys = kind.keys(field).filter((key) => Object.hasOwn(holder, key));
  if (keys.length === 0) return undefined;
  const properties = Object.fromEntries(keys.map((key) => [key, holder[key]]));
  const essence = kind.essence ? kind.essence(properties) : properties;
  return essence === undefined ? undefined : { properties, essence: JSON.stringify(essence, withSortedKeys) };
}

const withSortedKeys = (_: string, value: unknown): unknown =>
  isRecord(value) && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
