// The extension types whose stored values say little to a reader.
import { type CellFormatOptions, type Column, cellFormatter, type Field } from '../../node.js';
import { childFields, extensionName, isBinary } from '../types.js';
import { type Note, parseNote } from './notes.js';
import { periodPrinter } from './period.js';
import { wktPieces } from './wkb.js';

/** Prints a row that is not null. */
export type Meaning = NonNullable<ReturnType<NonNullable<CellFormatOptions['replacer']>>>;

/** Gives the JSON of the cells of a column inside another, with their own meanings. */
type JsonOf = (column: Column) => (row: number) => Iterable<string>;

const MOST_DIMENSIONS = 64;
const FIXED_WIDTH = /^(u?int|float|decimal|date|time|duration|fixedSizeBinary)/;
const BRACKETS = new Map(Object.entries({ right: '(]', left: '[)', both: '[]', neither: '()' }));

/** Undefined for any other type, and where the storage or the parameters are not what the extension calls for. */
export function extensionMeaning(column: Column, field: Field, jsonOf: JsonOf): Meaning | undefined {
  const parameters = (): Note => parseNote(field.metadata.get('ARROW:extension:metadata')) ?? {};
  switch (extensionName(field)) {
    case 'pandas.period':
      return period(column, parameters());
    case 'pandas.interval':
      return interval(column, parameters(), jsonOf);
    case 'geoarrow.wkb':
    case 'ogc.wkb':
      return isBinary(column.field.type) ? geometry(column) : undefined;
    case 'arrow.fixed_shape_tensor':
      return tensor(column, parameters(), jsonOf);
    default:
      return undefined;
  }
}

function period(column: Column, { freq }: Note): Meaning | undefined {
  const print = column.field.type.kind === 'int64' && typeof freq === 'string' && periodPrinter(freq);
  if (!print) return undefined;
  const ordinals = column.valuesAs(BigInt64Array);
  return (row) => ({ text: [print(ordinals[row])] });
}

function interval({ field: { type }, children }: Column, { closed }: Note, jsonOf: JsonOf): Meaning | undefined {
  const brackets = BRACKETS.get(closed);
  const hasTwoEnds = type.kind === 'struct' && children.length === 2;
  if (!brackets || !hasTwoEnds || !childFields(type).every((end) => FIXED_WIDTH.test(end.type.kind))) return undefined;
  const ends = children.map(jsonOf);
  return (row) => {
    const texts = ends.map((end) => [...end(row)].join('').replaceAll('"', ''));
    return { text: [brackets[0] + texts.join(', ') + brackets[1]] };
  };
}

/** Bytes that are not WKB stay base64. */
function geometry(column: Column): Meaning {
  const base64 = cellFormatter(column);
  return (row) => ({ text: wktPieces(column.at(row) as Uint8Array) ?? base64(row) });
}

/** `shape` is as stored, in row-major order. Dimension i of what is meant is stored dimension `permutation[i]`. */
function tensor(
  { field: { type }, children }: Column,
  { shape, permutation }: Note,
  jsonOf: JsonOf,
): Meaning | undefined {
  if (type.kind !== 'fixedSizeList' || !Array.isArray(shape) || shape.length > MOST_DIMENSIONS) return undefined;
  const product = (lengths: number[]): number => lengths.reduce((a, b) => a * b, 1);
  if (!shape.every((length) => Number.isInteger(length) && length > 0) || product(shape) !== type.size)
    return undefined;
  const order = permutation ?? [...shape.keys()];
  if (!Array.isArray(order) || order.length !== shape.length || !shape.every((_, i) => order.includes(i))) {
    return undefined;
  }
  const strides = shape.map((_, i) => product(shape.slice(i + 1)));
  const item = jsonOf(children[0]);
  function* nested(depth: number, at: number): Iterable<string> {
    if (depth === order.length) return yield* item(at);
    for (let i = 0; i < shape[order[depth]]; i++) {
      yield i ? ',' : '[';
      yield* nested(depth + 1, at + i * strides[order[depth]]);
    }
    yield ']';
  }
  return (row) => ({ json: nested(0, row * type.size) });
}
