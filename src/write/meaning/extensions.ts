// The extension types whose stored values say little to a reader.
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { bytesReader } from '../../columns/locate.js';
import { childFields, extensionName, type Field } from '../../types/data-type.js';
import { type Dialect, jsonPieces } from '../text/json-pieces.js';
import { bytesPieces, type Pieces } from '../text/pieces.js';
import { isBinary } from '../text/scalar-text.js';
import { type Note, parseNote } from './notes.js';
import { periodPrinter } from './period.js';
import { wktPieces } from './wkb.js';

/** How the rows that have a value read. */
export interface Meaning {
  readonly pieces: Pieces;
  /** Otherwise it is text, which is quoted inside a list or a struct. */
  readonly isJson?: boolean;
}

const MOST_DIMENSIONS = 64;
const BRACKETS = new Map(Object.entries({ right: '(]', left: '[)', both: '[]', neither: '()' }));

/** Undefined for any other type, and where the storage or the parameters are not what the extension calls for. */
export function extensionMeaning(column: ColumnData, field: Field, dialect: Dialect): Meaning | undefined {
  const parameters = (): Note => parseNote(field.metadata.get('ARROW:extension:metadata')) ?? {};
  switch (extensionName(field)) {
    case 'pandas.period':
      return period(column, parameters());
    case 'pandas.interval':
      return interval(column, parameters(), dialect);
    case 'geoarrow.wkb':
    case 'ogc.wkb':
      return isBinary(column, field) ? geometry(column) : undefined;
    case 'arrow.fixed_shape_tensor':
      return tensor(column, parameters(), dialect);
    default:
      return undefined;
  }
}

function period(column: ColumnData, { freq }: Note): Meaning | undefined {
  const print = column.type.kind === 'int64' && typeof freq === 'string' && periodPrinter(freq);
  if (!print) return undefined;
  const ordinals = storedNumbers<BigInt64Array>(column);
  return { pieces: (row) => [print(ordinals[row])] };
}

function interval({ type, children }: ColumnData, { closed }: Note, dialect: Dialect): Meaning | undefined {
  const brackets = BRACKETS.get(closed);
  const hasTwoEnds = type.kind === 'struct' && children.length === 2;
  if (!brackets || !hasTwoEnds || children.some(({ layout }) => layout.family !== 'fixed')) return undefined;
  const ends = childFields(type).map((field, i) => dialect.cells(children[i], field));
  return { pieces: (row) => [brackets[0] + ends.map((end) => end(row).replaceAll('"', '')).join(', ') + brackets[1]] };
}

function geometry(column: ColumnData): Meaning {
  const [bytesOf, base64] = [bytesReader(column), bytesPieces(column)];
  return { pieces: (row) => wktPieces(bytesOf(row)) ?? base64(row) };
}

/** `shape` is as stored, in row-major order. Dimension i of what is meant is stored dimension `permutation[i]`. */
function tensor({ type, children }: ColumnData, { shape, permutation }: Note, dialect: Dialect): Meaning | undefined {
  if (type.kind !== 'fixedSizeList' || !Array.isArray(shape) || shape.length > MOST_DIMENSIONS) return undefined;
  const product = (lengths: number[]): number => lengths.reduce((a, b) => a * b, 1);
  if (!shape.every((length) => Number.isInteger(length) && length > 0) || product(shape) !== type.size)
    return undefined;
  const order = permutation ?? [...shape.keys()];
  if (!Array.isArray(order) || order.length !== shape.length || !shape.every((_, i) => order.includes(i))) {
    return undefined;
  }
  const strides = shape.map((_, i) => product(shape.slice(i + 1)));
  const item = jsonPieces(children[0], type.child, dialect);
  function* nested(depth: number, at: number): Iterable<string> {
    if (depth === order.length) return yield* item(at);
    for (let i = 0; i < shape[order[depth]]; i++) {
      yield i ? ',' : '[';
      yield* nested(depth + 1, at + i * strides[order[depth]]);
    }
    yield ']';
  }
  return { pieces: (row) => nested(0, row * type.size), isJson: true };
}
