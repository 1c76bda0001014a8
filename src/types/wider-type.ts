// Types that differ between files: the one that holds both, and whether one converts to another.
import {
  childFields,
  type DataType,
  extensionName,
  type Field,
  isFloat,
  isInteger,
  isUnsigned,
  type TimeUnit,
  type TypeOf,
  uniqueNames,
  valueType,
  withChildFields,
} from './data-type.js';
import { isSameType } from './same-type.js';

const UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];
/** The most digits that each width of decimal holds. */
const DECIMAL_WIDTHS = [
  [32, 9],
  [64, 18],
  [128, 38],
  [256, 76],
] as const;

const bitsOf = ({ kind }: DataType): number => Number(kind.replace(/\D+/, ''));
const isNumeric = (type: DataType): boolean => isInteger(type) || isFloat(type) || type.kind === 'decimal';
const isList = (type: DataType): boolean => 'child' in type && type.kind !== 'map';

/**
 * The narrowest field that holds the values of both, or undefined where they do not mix. Names, metadata, zones and
 * layouts are those of `a`. Some values may still not fit, such as an int64 past 2^53 beside a float.
 */
export function widerField(a: Field, b: Field): Field | undefined {
  const nullable = a.nullable || b.nullable;
  if (valueType(b.type).kind === 'null') return { ...a, nullable: true };
  if (valueType(a.type).kind === 'null') return { ...b, name: a.name, nullable: true };
  if (isSameType(a.type, b.type)) return { ...a, nullable };
  // An extension type gives its numbers another meaning.
  const type = extensionName(a) === extensionName(b) && widerType(valueType(a.type), valueType(b.type));
  return type ? { ...a, type, nullable } : undefined;
}

/** A schema that a user built may leave `timezone` out. */
const isZoned = (type: DataType): boolean => type.kind === 'timestamp' && !!type.timezone;

function widerType(a: DataType, b: DataType): DataType | undefined {
  if (isNumeric(a) && isNumeric(b)) return widerNumber(a, b);
  if (isList(a) && isList(b)) {
    const child = widerField(childFields(a)[0], childFields(b)[0]);
    const keepsKind = a.kind !== 'fixedSizeList' || (b.kind === a.kind && b.size === a.size);
    return child && (keepsKind ? withChildFields(a, [child]) : { kind: 'list', child });
  }
  if (a.kind !== b.kind) return undefined;
  switch (a.kind) {
    case 'timestamp':
    case 'time':
    case 'duration': {
      const other = b as typeof a;
      if (isZoned(a) !== isZoned(other)) return undefined;
      return UNITS.indexOf(a.unit) < UNITS.indexOf(other.unit) ? { ...a, unit: other.unit } : a;
    }
    case 'struct':
      return widerStruct(a, b as typeof a);
    case 'map': {
      const entries = widerInOrder(a.child.type, childFields(b)[0].type);
      return entries && { ...a, child: { ...a.child, type: entries } };
    }
    case 'union': {
      const membersOf = (type: typeof a): string => JSON.stringify([type.typeIds, uniqueNames(type.children)]);
      return membersOf(a) === membersOf(b as typeof a) ? widerInOrder(a, b) : undefined;
    }
    default:
      return undefined;
  }
}

function widerNumber(a: DataType, b: DataType): DataType {
  if (isFloat(a) && isFloat(b)) return bitsOf(a) < bitsOf(b) ? b : a;
  if (isFloat(a) || isFloat(b)) return { kind: 'float64' };
  if (a.kind === 'decimal' || b.kind === 'decimal') return widerDecimal(asDecimal(a), asDecimal(b));
  if (isUnsigned(a) === isUnsigned(b)) return bitsOf(a) < bitsOf(b) ? b : a;
  const [signed, unsigned] = isUnsigned(a) ? [b, a] : [a, b];
  // As in pyarrow, uint64 beside a signed type is int64, since few readers know 128-bit integers.
  const bits = Math.max(bitsOf(signed), bitsOf(unsigned), Math.min(2 * bitsOf(unsigned), 64));
  return { kind: `int${bits}` } as DataType;
}

function asDecimal(type: DataType): TypeOf<'decimal'> {
  if (type.kind === 'decimal') return type;
  const greatest = 2n ** BigInt(bitsOf(type) - (isUnsigned(type) ? 0 : 1));
  return { kind: 'decimal', bitWidth: 32, precision: `${greatest}`.length, scale: 0 };
}

function widerDecimal(a: TypeOf<'decimal'>, b: TypeOf<'decimal'>): DataType {
  const scale = Math.max(a.scale, b.scale);
  const precision = Math.min(76, scale + Math.max(a.precision - a.scale, b.precision - b.scale));
  const least = Math.max(a.bitWidth, b.bitWidth);
  const [bitWidth] = DECIMAL_WIDTHS.find(([bits, digits]) => bits >= least && digits >= precision) ?? [256];
  return { kind: 'decimal', bitWidth, precision, scale };
}

/** The members of `a`, then the others of `b`. */
function widerStruct(a: TypeOf<'struct'>, b: TypeOf<'struct'>): DataType | undefined {
  const others = membersByName(b);
  const children: Field[] = [];
  for (const [name, member] of membersByName(a)) {
    const other = others.get(name);
    const child = other ? widerField(member, other) : { ...member, nullable: true };
    if (!child) return undefined;
    children.push(child);
    others.delete(name);
  }
  for (const other of others.values()) children.push({ ...other, nullable: true });
  return { kind: 'struct', children };
}

function widerInOrder(a: DataType, b: DataType): DataType | undefined {
  const children = childFields(a).map((child, i) => widerField(child, childFields(b)[i]));
  return children.includes(undefined) ? undefined : withChildFields(a, children as Field[]);
}

const membersByName = ({ children }: TypeOf<'struct'>): Map<string, Field> =>
  new Map(uniqueNames(children).map((name, i) => [name, children[i]]));

/**
 * What a column of `from` becomes under `to`, with which it mixes: the logical type of `to`, and its own layouts
 * wherever it has that already. Undefined where `to` has no place for a part of it, such as a member of a struct.
 */
export function convertedField(from: Field, to: Field): Field | undefined {
  if (isSameType(from.type, to.type)) return { ...from, name: to.name };
  const [source, target] = [valueType(from.type), valueType(to.type)];
  if (source.kind === 'null') return { ...to, nullable: true };
  const type = target.kind !== 'null' && convertedType(source, target);
  return type ? { ...to, type, nullable: from.nullable || to.nullable } : undefined;
}

function convertedType(from: DataType, to: DataType): DataType | undefined {
  if (from.kind === 'map' && to.kind === 'map') {
    const entries = convertedInOrder(from.child.type, to.child.type);
    return entries && { ...from, child: { ...to.child, type: entries } };
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return convertedInOrder(from, to);
  const members = membersByName(from);
  const children = Array.from(membersByName(to), ([name, field]) => {
    const member = members.get(name);
    members.delete(name);
    return member ? convertedField(member, field) : { ...field, nullable: true };
  });
  return members.size > 0 || children.includes(undefined) ? undefined : withChildFields(to, children as Field[]);
}

function convertedInOrder(from: DataType, to: DataType): DataType | undefined {
  const children = childFields(to).map((child, i) => convertedField(childFields(from)[i], child));
  return children.includes(undefined) ? undefined : withChildFields(to, children as Field[]);
}

/** Whether it is the null type or has that inside, as a column of empty lists does. */
export function holdsNullType(outer: DataType): boolean {
  const type = valueType(outer);
  return type.kind === 'null' || childFields(type).some((child) => holdsNullType(child.type));
}

/** `field`, with the types that `other` has in the places where its own is null. */
export function withNullsTyped(field: Field, other: Field): Field {
  if (!holdsNullType(field.type)) return field;
  const [type, otherType] = [valueType(field.type), valueType(other.type)];
  if (type.kind === 'null') return otherType.kind === 'null' ? field : { ...other, name: field.name, nullable: true };
  if (type.kind !== otherType.kind && !(isList(type) && isList(otherType))) return field;
  if (type.kind === 'map') {
    const entries = inPairs(type.child.type, childFields(childFields(otherType)[0].type));
    return { ...field, type: { ...type, child: { ...type.child, type: entries } } };
  }
  if (type.kind !== 'struct') return { ...field, type: inPairs(type, childFields(otherType)) };
  const members = membersByName(otherType as typeof type);
  const others = uniqueNames(type.children).map((name) => members.get(name));
  return { ...field, type: inPairs(type, others) };
}

function inPairs(type: DataType, others: readonly (Field | undefined)[]): DataType {
  const children = childFields(type).map((child, i) => (others[i] ? withNullsTyped(child, others[i]) : child));
  return withChildFields(type, children);
}
