// `toEqual` spends microseconds on each item. This finds long arrays of plain data equal first, and leaves all else to it.
import { expect } from 'vitest';

const LONG = 32;
const isList = (value) => Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

function isPlainlySame(a, b) {
  if (Object.is(a, b)) return true;
  if (!a || !b || typeof a !== 'object' || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (isList(a)) {
    if (a.length !== b.length) return false;
    for (let at = 0; at < a.length; at++) if (!isPlainlySame(a[at], b[at])) return false;
    return true;
  }
  if (Object.getPrototypeOf(a) !== Object.prototype) return false;
  const [keys, others] = [Reflect.ownKeys(a), Reflect.ownKeys(b)];
  return keys.length === others.length && keys.every((key, at) => key === others[at] && isPlainlySame(a[key], b[key]));
}

expect.addEqualityTesters([(a, b) => (isList(a) && a.length >= LONG && isPlainlySame(a, b)) || undefined]);
