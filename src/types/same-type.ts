// When two types are the same for the purpose of reading or writing their columns together.
import type { DataType } from './data-type.js';
import { type NativeType, nativeType, nativeTypeEquals } from './native-type.js';

/** One logical type, but for what writers differ on without meaning anything: nullability and a list's child's name. */
export function isSameType(a: DataType, b: DataType): boolean {
  return agree(nativeType(a), nativeType(b), false);
}

/** The same type, except that `from` may have the null type in any place, at any depth. */
export function fitsType(from: DataType, to: DataType): boolean {
  return agree(nativeType(from), nativeType(to), true);
}

function agree(from: NativeType, to: NativeType, nullFits: boolean): boolean {
  if (nullFits && from.kind === 'Null') return true;
  if (!nativeTypeEquals(withoutChildren(from), withoutChildren(to))) return false;
  if ('child' in from && 'child' in to) return agree(from.child.type, to.child.type, nullFits);
  if (!('children' in from && 'children' in to)) return true;
  return (
    from.children.length === to.children.length &&
    from.children.every(
      ({ name, type }, i) => name === to.children[i].name && agree(type, to.children[i].type, nullFits),
    )
  );
}

const withoutChildren = (type: NativeType): NativeType =>
  Object.assign({}, type, { child: undefined, children: undefined });
