// The JSON of cells as `values: 'plain'` gives them. The library's encoders always print the exact values.
import { ArrowError, type CellFormatOptions, type Column, cellFormatter, type RecordBatch } from '../node.js';
import { messageOf } from './failure.js';
import { quote } from './text.js';
import { childFields, isBinary, isObjectMap, isText, uniqueNames, valueType } from './types.js';

type Formatter = (row: number) => Iterable<string>;

/** Text is handed on once it has this many characters. */
const CHUNK_LENGTH = 2 ** 16;

/** Whether a cell is one small value. Strings, binary and nested values are left to the formatter, since they can be huge. */
const isSmall = ({ field: { type } }: Column): boolean =>
  !(isText(type) || isBinary(type) || 'child' in type || 'children' in type || /^(dictionary|runEnd)/.test(type.kind));

/** `JSON.stringify` would turn NaN and the infinities into null. */
function jsonOf(value: unknown): string {
  // `JSON.stringify` is several times slower for a Date.
  if (value instanceof Date) return `"${value.toISOString()}"`;
  if (typeof value !== 'number') return JSON.stringify(value);
  return Number.isFinite(value) ? `${value}` : `"${value}"`;
}

const replacer: CellFormatOptions['replacer'] = (values) => {
  const { type } = values.field;
  if (isSmall(values)) {
    return (row) => {
      const json = jsonOf(values.at(row));
      return json.startsWith('"') ? { text: [json.slice(1, -1)] } : { json: [json] };
    };
  }
  const format = isObjectMap(values.field)
    ? mapFormatter(values)
    : type.kind === 'struct' && objectFormatter(uniqueNames(childFields(type)), values.children.map(jsonFormatter));
  return format ? (row) => ({ json: format(row) }) : undefined;
};

function jsonFormatter(column: Column): Formatter {
  return isSmall(column) ? (row) => [jsonOf(column.at(row))] : cellFormatter(column, { json: true, replacer });
}

/** As a JavaScript object does, this puts the keys that are whole numbers first. */
function objectFormatter(names: readonly string[], members: readonly Formatter[]): Formatter {
  const order = Object.values(Object.fromEntries(names.map((name, at) => [name, at])));
  const keys = order.map((at, i) => `${i ? ',' : ''}${JSON.stringify(names[at])}:`);
  return function* (row) {
    let text = '{';
    for (let i = 0; i < order.length; i++) {
      text += keys[i];
      for (const piece of members[order[i]](row)) {
        text += piece;
        if (text.length < CHUNK_LENGTH) continue;
        yield text;
        text = '';
      }
    }
    yield `${text}}`;
  };
}

/** An object keeps the last value of a repeated key and puts whole numbers first, so a row's keys are all read first. */
function mapFormatter({ offsets, children: [entries] }: Column): Formatter {
  const [keys, values] = entries.children;
  const value = jsonFormatter(values);
  return function* (row) {
    const positions: Record<string, number> = Object.create(null);
    for (let at = offsets[row]; at < offsets[row + 1]; at++) positions[keys.at(at) as string] = at;
    yield '{';
    let comma = '';
    for (const name in positions) {
      yield `${comma}${JSON.stringify(name)}:`;
      yield* value(positions[name]);
      comma = ',';
    }
    yield '}';
  };
}

/** A value that has no plain form fails in the column that holds it, such as a list's `item`. This names the outer one. */
function namingColumn({ field }: Column, format: Formatter): Formatter {
  // A string or a binary value always has a plain form.
  if (isText(valueType(field.type)) || isBinary(valueType(field.type))) return format;
  return function* (row) {
    try {
      yield* format(row);
    } catch (error) {
      if (!(error instanceof ArrowError)) throw error;
      const places = error.places.map((place) =>
        place.replace(/, column ".*"$/s, () => `, column ${quote(field.name)}`),
      );
      throw new ArrowError(error.code, messageOf(error, places));
    }
  };
}

/** For a table: strings have no quotes. */
export function plainFormatter(column: Column): Formatter {
  return namingColumn(column, cellFormatter(column, { replacer }));
}

/** The JSON of each of `toRows()` on a line. */
export function* plainLines({ schema, columns, numRows }: RecordBatch): Iterable<string> {
  const members = columns.map((column) =>
    isSmall(column) ? jsonFormatter(column) : namingColumn(column, jsonFormatter(column)),
  );
  const format = objectFormatter(uniqueNames(schema.fields), members);
  let chunk = '';
  for (let row = 0; row < numRows; row++) {
    for (const piece of format(row)) {
      if (chunk.length >= CHUNK_LENGTH) {
        yield chunk;
        chunk = '';
      }
      chunk += piece;
    }
    chunk += '\n';
  }
  if (chunk) yield chunk;
}
