// Reads the JSON form of Arrow's integration files into our schema shape and the expected form of expected.ts.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const UNITS = { SECOND: 's', MILLISECOND: 'ms', MICROSECOND: 'us', NANOSECOND: 'ns' };
const INTERVALS = { YEAR_MONTH: 'yearMonth', DAY_TIME: 'dayTime', MONTH_DAY_NANO: 'monthDayNano' };
const FLOATS = { HALF: 'float16', SINGLE: 'float32', DOUBLE: 'float64' };
const PLAIN = ['null', 'bool', 'utf8', 'largeUtf8', 'utf8View', 'binary', 'largeBinary', 'binaryView'];
const LISTS = ['list', 'largeList', 'listView', 'largeListView'];

/** Integers too long for a double are quoted first, so that no digit is lost. */
function parse(text) {
  const tokens = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
  return JSON.parse(text.replace(tokens, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token)));
}

const metadataOf = (entries) => new Map((entries ?? []).map(({ key, value }) => [key, value]));

function typeOf(type, children) {
  const among = (kinds) => kinds.find((kind) => kind.toLowerCase() === type.name);
  if (among(PLAIN)) return { kind: among(PLAIN) };
  if (among(LISTS)) return { kind: among(LISTS), child: children[0] };
  switch (type.name) {
    case 'int':
      return { kind: `${type.isSigned ? 'int' : 'uint'}${type.bitWidth}` };
    case 'floatingpoint':
      return { kind: FLOATS[type.precision] };
    case 'fixedsizebinary':
      return { kind: 'fixedSizeBinary', size: type.byteWidth };
    case 'decimal':
      return { kind: 'decimal', bitWidth: type.bitWidth ?? 128, precision: type.precision, scale: type.scale };
    case 'date':
      return { kind: type.unit === 'DAY' ? 'date32' : 'date64' };
    case 'timestamp':
      return { kind: 'timestamp', unit: UNITS[type.unit], timezone: type.timezone || null };
    case 'time':
    case 'duration':
      return { kind: type.name, unit: UNITS[type.unit] };
    case 'interval':
      return { kind: 'interval', unit: INTERVALS[type.unit] };
    case 'fixedsizelist':
      return { kind: 'fixedSizeList', child: children[0], size: type.listSize };
    case 'struct':
      return { kind: 'struct', children };
    case 'map':
      return { kind: 'map', child: children[0], keysSorted: type.keysSorted };
    case 'union':
      return { kind: 'union', mode: type.mode.toLowerCase(), children, typeIds: type.typeIds };
    case 'runendencoded':
      return { kind: 'runEndEncoded', runEnds: children[0], values: children[1] };
    default:
      throw new Error(`unknown integration type ${type.name}`);
  }
}

function fieldOf({ name, type, children, nullable, metadata, dictionary }) {
  const valueType = typeOf(type, children.map(fieldOf));
  const coded = dictionary && {
    kind: 'dictionary',
    id: dictionary.id,
    indexType: typeOf(dictionary.indexType, []),
    valueType,
    ordered: dictionary.isOrdered,
  };
  return { name, type: coded ?? valueType, nullable, metadata: metadataOf(metadata) };
}

function viewCell({ SIZE, INLINED, BUFFER_INDEX, OFFSET }, buffers, encoding) {
  if (INLINED !== undefined) return encoding === 'hex' ? INLINED.toLowerCase() : INLINED;
  return Buffer.from(buffers[BUFFER_INDEX], 'hex').toString(encoding, OFFSET, OFFSET + SIZE);
}

function flatCell({ kind, unit }, stored) {
  if (/binary/i.test(kind)) return stored.toLowerCase();
  if (kind === 'bool') return Boolean(stored);
  if (kind === 'float32') return Math.fround(stored);
  if (kind === 'date32') return String(stored * 86_400_000);
  if (unit === 'dayTime') return [stored.days, stored.milliseconds];
  if (unit === 'monthDayNano') return [stored.months, stored.days, String(stored.nanoseconds)];
  return /^(u?int64|decimal|date64|time|duration)/.test(kind) ? String(stored) : stored;
}

/** A function from a row that is not null to its cell. */
function cellReader(type, data, dictionaries) {
  const child = (field, position = 0) => cellsOf(field, data.children[position], dictionaries);
  const offset = (row) => Number(data.OFFSET[row]);
  if (type.child) {
    const items = child(type.child);
    if (type.kind === 'fixedSizeList') return (row) => items.slice(row * type.size, (row + 1) * type.size);
    return (row) => items.slice(offset(row), data.SIZE ? offset(row) + Number(data.SIZE[row]) : offset(row + 1));
  }
  const members = type.children?.map(child);
  switch (type.kind) {
    case 'null':
      return () => null;
    case 'struct':
      return (row) => members.map((cells) => cells[row]);
    case 'union': {
      const typeIds = data.TYPE_ID ?? data.TYPE;
      return (row) => members[type.typeIds.indexOf(typeIds[row])][type.mode === 'dense' ? offset(row) : row];
    }
    case 'dictionary': {
      const values = cellsOf({ type: type.valueType }, dictionaries.get(type.id), dictionaries);
      return (row) => values[Number(data.DATA[row])];
    }
    case 'runEndEncoded': {
      const [ends, values] = [type.runEnds, type.values].map(child);
      return (row) => values[ends.findIndex((end) => Number(end) > row)];
    }
    case 'utf8View':
    case 'binaryView':
      return (row) => viewCell(data.VIEWS[row], data.VARIADIC_DATA_BUFFERS, type.kind === 'utf8View' ? 'utf8' : 'hex');
    default:
      return (row) => flatCell(type, data.DATA[row]);
  }
}

function cellsOf({ type, metadata = undefined }, data, dictionaries) {
  const cell = cellReader(type, data, dictionaries);
  const cells = Array.from({ length: data.count }, (_, row) => (data.VALIDITY?.[row] === 0 ? null : cell(row)));
  if (metadata?.get('ARROW:extension:name') !== 'arrow.uuid') return cells;
  return cells.map((hex) => hex?.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') ?? null);
}

/** `{ schema, batches }` from a .json.gz file, where a batch is `{ numRows, columns }` and a column is its cells. */
export function readIntegrationJson(path) {
  const json = parse(String(gunzipSync(readFileSync(path))));
  const fields = json.schema.fields.map(fieldOf);
  const dictionaries = new Map((json.dictionaries ?? []).map(({ id, data }) => [id, data.columns[0]]));
  return {
    schema: { fields, metadata: metadataOf(json.schema.metadata) },
    batches: json.batches.map(({ count, columns }) => ({
      numRows: count,
      columns: fields.map((field, position) => cellsOf(field, columns[position], dictionaries)),
    })),
  };
}
