// Checks a filter against a schema, and turns it into a tree of tests.
import { describe, suggest } from '../arguments.js';
import { type ArrowError, invalidArgument, quote } from '../errors.js';
import { type ColumnPath, positionsOf, resolveColumn } from '../types/column-path.js';
import { childFields, type Field } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { Timestamp } from '../values/timestamp.js';
import { ColumnTest } from './column-test.js';
import { comparisonKernel } from './comparison.js';
import { type Domain, domainOf, extensionOf } from './keys.js';
import { ANY, EQUAL, GREATER, LESS } from './outcomes.js';
import { isPlainObject, listItems } from './shape.js';

/**
 * Negations are pushed down into the tests, as De Morgan's laws allow in three-valued logic too.
 * Above the tests, false and unknown then need not be told apart.
 */
export type Condition =
  | { readonly needsAll: boolean; readonly parts: readonly Condition[] }
  | { readonly column: number; readonly test: ColumnTest };

/** The column that some operators apply to. */
interface Subject {
  readonly key: string;
  readonly field: Field;
  readonly domain: Domain;
  readonly column: number;
}

const LOGICAL_OPERATORS = ['$and', '$or', '$not'];
const ORDERINGS: Readonly<Record<string, number>> = {
  $gt: GREATER,
  $gte: GREATER | EQUAL,
  $lt: LESS,
  $lte: LESS | EQUAL,
};
const COLUMN_OPERATORS = ['$eq', '$ne', ...Object.keys(ORDERINGS), '$in', '$nin', '$not'];

function join(needsAll: boolean, parts: readonly Condition[]): Condition {
  return parts.length === 1 ? parts[0] : { needsAll, parts };
}

export class FilterParser {
  /** The distinct columns met so far, which conditions refer to by position. */
  readonly columns: ColumnPath[] = [];
  readonly #positions = new Map<string, number>();
  readonly #fields: readonly Field[];

  constructor(fields: readonly Field[]) {
    this.#fields = fields;
  }

  parse(filter: unknown, negated: boolean, place: string): Condition {
    if (!isPlainObject(filter)) {
      throw invalidArgument(`${place} must be a filter like { fare: { $gte: 10 } }, not ${describe(filter)}`);
    }
    const parts = Object.entries(filter).map(([key, value]) => {
      if (key === '$not') return this.parse(value, !negated, key);
      if (key !== '$and' && key !== '$or') return parseOperators(this.#subject(key), value, negated);
      if (!Array.isArray(value)) throw invalidArgument(`${key} takes an array of filters, not ${describe(value)}`);
      const members = Array.from(value, (member) => this.parse(member, negated, `each item of ${key}`));
      return join((key === '$and') !== negated, members);
    });
    return join(!negated, parts);
  }

  #subject(key: string): Subject {
    const isColumn = [key, key.split('.')[0]].some((name) => positionsOf(this.#fields, name).length > 0);
    if (key.startsWith('$') && !isColumn) {
      if (!COLUMN_OPERATORS.includes(key)) throw unknownOperator(key, LOGICAL_OPERATORS);
      throw invalidArgument(`${key} needs a column, as in { fare: { ${key}: … } }`);
    }
    const path = resolveColumn(this.#fields, key);
    const field = path.slice(1).reduce((parent, child) => childFields(parent.type)[child], this.#fields[path[0]]);
    const column = this.#positions.get(`${path}`) ?? this.columns.push(path) - 1;
    this.#positions.set(`${path}`, column);
    return { key, field, domain: domainOf(field), column };
  }
}

function parseOperators(subject: Subject, operators: unknown, negated: boolean): Condition {
  if (!isPlainObject(operators)) return parseMembership(subject, [operators], negated);
  const entries = Object.entries(operators);
  if (entries.length === 0) throw invalidArgument(`the filter on ${quote(subject.key)} has no operator`);
  return join(
    !negated,
    entries.map(([operator, operand]) => parseOperator(subject, operator, operand, negated)),
  );
}

function parseOperator(subject: Subject, operator: string, operand: unknown, negated: boolean): Condition {
  const place = `${operator} on ${quote(subject.key)}`;
  switch (operator) {
    case '$eq':
    case '$ne':
      return parseMembership(subject, [operand], negated !== (operator === '$ne'));
    case '$in':
    case '$nin': {
      const operands = listItems(operand);
      if (!operands) throw invalidArgument(`${place} takes an array, not ${describe(operand)}`);
      return parseMembership(subject, operands, negated !== (operator === '$nin'));
    }
    case '$not':
      if (isPlainObject(operand)) return parseOperators(subject, operand, !negated);
      throw invalidArgument(
        `${place} takes operators like { $gte: 10 }, not ${describe(operand)}; for a value use $ne`,
      );
  }
  if (Object.hasOwn(ORDERINGS, operator)) {
    if (operand === null) throw invalidArgument(`${place} cannot take null; test for it with $eq or $ne`);
    return parseComparison(subject, [operand], ORDERINGS[operator], negated);
  }
  if (subject.field.type.kind === 'struct' && !operator.startsWith('$')) {
    throw invalidArgument(`to filter on a struct's child, use the key ${quote(`${subject.key}.${operator}`)}`);
  }
  throw unknownOperator(operator, COLUMN_OPERATORS, ` for the column ${quote(subject.key)}`);
}

/** The cell equals one of the operands, where null stands for the test for null. */
function parseMembership(subject: Subject, operands: readonly unknown[], negated: boolean): Condition {
  const values = operands.filter((operand) => operand !== null);
  const parts = values.length > 0 ? [parseComparison(subject, values, EQUAL, negated)] : [];
  if (values.length < operands.length) {
    parts.push({ column: subject.column, test: new ColumnTest((_, mask) => mask.fill(+negated), +!negated) });
  }
  return join(negated, parts);
}

function parseComparison(
  subject: Subject,
  operands: readonly unknown[],
  accepted: number,
  negated: boolean,
): Condition {
  const keys = operands.map((operand) => {
    const key = subject.domain.keyOf(operand);
    if (key === undefined) throw wrongOperand(subject, operand);
    return key;
  });
  const isBool8 = extensionOf(subject.field) === 'arrow.bool8';
  const kernel = comparisonKernel(keys, negated ? accepted ^ ANY : accepted, isBool8);
  return { column: subject.column, test: new ColumnTest(kernel, 0) };
}

function unknownOperator(operator: string, known: readonly string[], place = ''): ArrowError {
  return invalidArgument(`there is no filter operator ${quote(operator)}${place}; ${suggest(operator, known)}`);
}

function wrongOperand({ key, field, domain }: Subject, operand: unknown): ArrowError {
  const type = quote(formatType(field.type)).slice(1, -1);
  return invalidArgument(
    `the filter on ${quote(key)} (${type}) takes ${domain.expected}, not ${describeOperand(operand)}`,
  );
}

function describeOperand(operand: unknown): string {
  if (operand === undefined) return 'undefined; leave the key out, or use null to test for null';
  if (Array.isArray(operand)) return 'an array; to match any of several values, use $in';
  if (operand instanceof Timestamp) return operand.timezone ? 'a zoned Timestamp' : 'a Timestamp with no zone';
  if (operand instanceof Date) return Number.isNaN(operand.getTime()) ? 'an Invalid Date' : 'a Date';
  return describe(operand);
}
