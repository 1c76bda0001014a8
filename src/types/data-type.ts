export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

export type IntegerKind = 'int8' | 'int16' | 'int32' | 'int64' | 'uint8' | 'uint16' | 'uint32' | 'uint64';
/** No typed array holds these, so they cannot be indices or the elements of a tensor. */
type WideIntegerKind = 'int128' | 'uint128';
export type FloatKind = 'float16' | 'float32' | 'float64';
type BytesKind = 'utf8' | 'largeUtf8' | 'utf8View' | 'binary' | 'largeBinary' | 'binaryView';

/** Plain data that survives `structuredClone`. An extension type is its storage type plus the field's metadata. */
export type DataType =
  | { kind: 'null' | 'bool' | IntegerKind | WideIntegerKind | FloatKind | 'date32' | 'date64' | BytesKind }
  | { kind: 'fixedSizeBinary'; size: number }
  | { kind: 'decimal'; bitWidth: 32 | 64 | 128 | 256; precision: number; scale: number }
  | { kind: 'timestamp'; unit: TimeUnit; timezone: string | null }
  | { kind: 'time' | 'duration'; unit: TimeUnit }
  | { kind: 'interval'; unit: 'yearMonth' | 'dayTime' | 'monthDayNano' }
  | { kind: 'list' | 'largeList' | 'listView' | 'largeListView'; child: Field }
  | { kind: 'fixedSizeList'; child: Field; size: number }
  | { kind: 'struct'; children: readonly Field[] }
  | { kind: 'map'; child: Field; keysSorted: boolean }
  | { kind: 'union'; mode: 'sparse' | 'dense'; children: readonly Field[]; typeIds: readonly number[] }
  | { kind: 'dictionary'; id: number; indexType: DataType; valueType: DataType; ordered: boolean }
  | { kind: 'runEndEncoded'; runEnds: Field; values: Field };

export type TypeOf<Kind extends DataType['kind']> = DataType & { kind: Kind };

export type Metadata = ReadonlyMap<string, string>;

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
  readonly metadata: Metadata;
}

export interface Schema {
  readonly fields: readonly Field[];
  readonly metadata: Metadata;
}

export type TypedArray =
  | Int8Array
  | Int16Array
  | Int32Array
  | BigInt64Array
  | Uint8Array
  | Uint16Array
  | Uint32Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

export function makeField(name: string, type: DataType, nullable = true): Field {
  return { name, type, nullable, metadata: new Map() };
}

/** The fields whose nodes follow this type's own in a batch. A dictionary has none: its values come apart. */
export function childFields(type: DataType): readonly Field[] {
  if ('child' in type) return [type.child];
  if ('children' in type) return type.children;
  return type.kind === 'runEndEncoded' ? [type.runEnds, type.values] : [];
}

/** The same type over other children, in the order of `childFields`. */
export function withChildFields(type: DataType, children: readonly Field[]): DataType {
  if ('child' in type) return { ...type, child: children[0] };
  if ('children' in type) return { ...type, children };
  return type.kind === 'runEndEncoded' ? { ...type, runEnds: children[0], values: children[1] } : type;
}

/** The type of the values that a dictionary or run-end type stands for; any other type is its own. */
export function valueType(type: DataType): DataType {
  if (type.kind === 'dictionary') return valueType(type.valueType);
  return type.kind === 'runEndEncoded' ? valueType(type.values.type) : type;
}

export function extensionName(field: Field): string | undefined {
  return field.metadata.get('ARROW:extension:name');
}

export function isInteger(type: DataType): type is TypeOf<IntegerKind | WideIntegerKind> {
  return /^u?int\d/.test(type.kind);
}

export function isUnsigned(type: DataType): boolean {
  return type.kind.startsWith('uint');
}

export function isFloat(type: DataType): type is TypeOf<FloatKind> {
  return type.kind.startsWith('float');
}

export function isText(type: DataType): boolean {
  return type.kind === 'utf8' || type.kind === 'largeUtf8' || type.kind === 'utf8View';
}

/** The keys that fields have in a row object: a repeated name takes the first unused `name_N`. */
export function uniqueNames(fields: readonly Field[]): string[] {
  const taken = new Set(fields.map((field) => field.name));
  const lastSuffix = new Map<string, number>();
  return fields.map(({ name }) => {
    let suffix = lastSuffix.get(name);
    if (suffix === undefined) {
      lastSuffix.set(name, 0);
      return name;
    }
    do suffix++;
    while (taken.has(`${name}_${suffix}`));
    lastSuffix.set(name, suffix);
    taken.add(`${name}_${suffix}`);
    return `${name}_${suffix}`;
  });
}

/** Whether it is a dictionary or has one inside. */
export function hasDictionary(type: DataType): boolean {
  return type.kind === 'dictionary' || childFields(type).some((field) => hasDictionary(field.type));
}
