// The files of a dataset may store one logical type in different layouts. Rows from both can share a batch only in one.
import { childFields, type DataType, type Field, valueType, withChildFields } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';

const INT32: DataType = { kind: 'int32' };

/** Rows share their values in these layouts. Converting to one that shares less could multiply the memory. */
const SHARING_FAMILIES = ['view', 'listView', 'runs', 'dictionary'];

/** The layout that shares more is preferred, and then the wider, which holds every value of the narrower. */
function preference(type: DataType): number {
  const { family, width, offsetWidth } = layoutOf(type);
  return family === 'null' ? -Infinity : 100 * SHARING_FAMILIES.indexOf(family) + width + offsetWidth;
}

export const isSameLayout = (a: DataType, b: DataType): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

/** A field to which columns of both convert without loss. They have one logical type. */
export function commonField(a: Field, b: Field): Field {
  const preferred = preference(b.type) > preference(a.type) ? b : a;
  return { ...preferred, nullable: a.nullable || b.nullable, type: commonType(a.type, b.type) };
}

function commonType(a: DataType, b: DataType): DataType {
  const [type, other] = preference(b) > preference(a) ? [b, a] : [a, b];
  if (other.kind === 'null' || isSameLayout(type, other)) return type;
  if (type.kind === 'dictionary') {
    const indexType =
      other.kind === 'dictionary' && other.indexType.kind === type.indexType.kind ? type.indexType : INT32;
    const ordered = type.ordered && other.kind === 'dictionary' && other.ordered;
    return { ...type, indexType, ordered, valueType: commonType(valueType(type), valueType(other)) } as DataType;
  }
  if (type.kind === 'runEndEncoded') {
    const values = { ...type.values, nullable: true, type: commonType(valueType(type), valueType(other)) };
    return { ...type, runEnds: { ...type.runEnds, type: INT32 }, values };
  }
  const others = childFields(other);
  const children = childFields(type).map((child, i) => ({ ...commonField(child, others[i]), name: child.name }));
  return withChildFields(type, children);
}
