import type { CellReader } from './data.js';

type Row = Record<string, unknown>;
type Factory = (readers: readonly CellReader[]) => (row: number) => Row;

/** Compiling repays itself only over many rows, and engines give up on huge functions. */
const LEAST_ROWS_TO_COMPILE = 64;
const MOST_KEYS_TO_COMPILE = 1000;

const factories = new Map<string, Factory>();
let mayCompile = true;

/** Adds an own key, even where it is `__proto__`. */
export function setOwn(object: Row, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Reads plain objects of one shape, for about `rows` rows. */
export function objectReader(
  keys: readonly string[],
  readers: readonly CellReader[],
  rows: number,
): (row: number) => Row {
  const factory = mayCompile && rows >= LEAST_ROWS_TO_COMPILE && keys.length <= MOST_KEYS_TO_COMPILE && compile(keys);
  if (factory) return factory(readers);
  return (row) => {
    const object: Row = {};
    for (let i = 0; i < keys.length; i++) setOwn(object, keys[i], readers[i](row));
    return object;
  };
}

/** An object literal is several times faster than adding keys. Names enter it only as JSON string literals. */
function compile(keys: readonly string[]): Factory | undefined {
  const members = keys.map((key, i) => `${key === '__proto__' ? '["__proto__"]' : JSON.stringify(key)}:r${i}(row)`);
  const body = `return row=>({${members}})`;
  let factory = factories.get(body);
  if (factory) return factory;
  try {
    factory = new Function(`[${keys.map((_, i) => `r${i}`)}]`, body) as Factory;
  } catch {
    // A Content-Security-Policy forbids it.
    mayCompile = false;
    return undefined;
  }
  if (factories.size >= 256) factories.clear();
  factories.set(body, factory);
  return factory;
}
