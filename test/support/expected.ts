// Puts what we read, with `values: 'exact'`, in the form of fixtures/expected.py, checking each value's class on the way.
import { strict as assert } from 'node:assert';
import { Decimal, Duration, formatType, IntervalDayTime, IntervalMonthDayNano, Time, Timestamp } from 'longbow';

function checked(value, kind) {
  const fits = typeof kind === 'string' ? typeof value === kind : value instanceof kind;
  if (!fits) assert.fail(`expected ${kind.name ?? kind}, got ${value?.constructor?.name} ${String(value)}`);
  return value;
}

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const float = (value) => (Number.isFinite(value) ? value : String(value));

function count(value, valueClass, { unit }) {
  assert.equal(checked(value, valueClass).unit, unit);
  return String(checked(value.value, 'bigint'));
}

/** A union's cell does not say which child it is from, so it takes the form of the first child that it fits. */
function unionCell(value, children) {
  for (const child of children) {
    try {
      return toExpected(value, child);
    } catch (error) {
      if (!(error instanceof assert.AssertionError)) throw error;
    }
  }
  assert.fail(`${String(value)} fits no child of the union`);
}

/** The keys of a row object or struct cell: a repeated name takes the first unused `name_N`. */
export function rowKeys(fields) {
  const names = fields.map((field) => field.name);
  const used = new Set(names);
  return names.map((name, position) => {
    if (names.indexOf(name) === position) return name;
    let suffix = 1;
    while (used.has(`${name}_${suffix}`)) suffix++;
    used.add(`${name}_${suffix}`);
    return `${name}_${suffix}`;
  });
}

/** The members of a row object or struct cell, in the order of its fields. */
export function membersOf(object, fields) {
  const keys = rowKeys(fields);
  assert.equal(Object.getPrototypeOf(object), Object.prototype);
  assert.deepEqual(Object.keys(object).sort(), keys.toSorted());
  return keys.map((key, position) => toExpected(object[key], fields[position]));
}

/** One cell of a field in the expected form. */
export function toExpected(value, { type, metadata = undefined }) {
  if (value === null) return null;
  const extension = metadata?.get('ARROW:extension:name');
  if (extension === 'arrow.uuid') return checked(value, 'string');
  if (extension === 'arrow.bool8') return checked(value, 'boolean');
  if (/utf8/i.test(type.kind)) return checked(value, 'string');
  if (/binary/i.test(type.kind)) return hex(checked(value, Uint8Array));
  if (/list/i.test(type.kind)) return checked(value, Array).map((item) => toExpected(item, type.child));
  if (/^float/.test(type.kind)) return float(checked(value, 'number'));
  if (/^u?int64/.test(type.kind)) return String(checked(value, 'bigint'));
  if (/^u?int\d/.test(type.kind)) return checked(value, 'number');
  if (/^date/.test(type.kind)) return String(checked(value, Date).getTime());
  switch (type.kind) {
    case 'bool':
      return checked(value, 'boolean');
    case 'decimal':
      assert.equal(checked(value, Decimal).scale, type.scale);
      return String(checked(value.unscaled, 'bigint'));
    case 'timestamp':
      assert.equal(value.timezone, type.timezone);
      return count(value, Timestamp, type);
    case 'time':
      return count(value, Time, type);
    case 'duration':
      return count(value, Duration, type);
    case 'interval':
      if (type.unit === 'yearMonth') return checked(value, 'number');
      if (type.unit === 'dayTime') return [checked(value, IntervalDayTime).days, value.milliseconds];
      return [checked(value, IntervalMonthDayNano).months, value.days, String(checked(value.nanoseconds, 'bigint'))];
    case 'struct':
      return membersOf(value, type.children);
    case 'map':
      return checked(value, Array).map((pair) =>
        checked(pair, Array).map((member, position) => toExpected(member, type.child.type.children[position])),
      );
    case 'union':
      return unionCell(value, type.children);
    case 'dictionary':
      return toExpected(value, { type: type.valueType });
    case 'runEndEncoded':
      return toExpected(value, type.values);
    default:
      return assert.fail(`a ${type.kind} cell cannot be ${String(value)}`);
  }
}

/** A column's cells in the expected form. */
export const valuesOf = (column) => column.toArray().map((value) => toExpected(value, column.field));

/** All the batches of a scan or stream. */
export async function collect(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all;
}

/** `{ name, values }` for each column of the batches. `schema` is needed only where there may be no batch. */
export function columnsOf(batches, schema = batches[0].schema) {
  return schema.fields.map(({ name }, position) => ({
    name,
    values: batches.flatMap((batch) => valuesOf(batch.column(position))),
  }));
}

/** Runs a scan once, and gives `{ name, values }` for each column. Compare it with `withoutTypes(expected)`. */
export async function readColumns(scan) {
  const batches = await collect(scan);
  return columnsOf(batches, batches[0]?.schema ?? (await scan.schema()));
}

export const withoutTypes = (columns) => columns.map(({ name, values }) => ({ name, values }));

/** The type as the expected form prints it, which for an extension is the extension's name. */
export function printedType({ type, metadata }) {
  const extension = metadata.get('ARROW:extension:name');
  return extension?.startsWith('arrow.') ? `extension<${extension}>` : formatType(type);
}
