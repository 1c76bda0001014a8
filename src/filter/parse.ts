// Checks a filter against a schema, and turns it into a predicate.
import { describe, suggest } from '../arguments.js';
import { type ArrowError, invalidArgument, quote } from '../errors.js';
import { type ColumnPath, positionsOf, resolveColumn } from '../types/column-path.js';
import { childFields, type Field, isText, valueType } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { Timestamp } from '../values/timestamp.js';
import { type FileKey, fileKeys } from './file-keys.js';
import { compareByValue, type FolderValues } from './folder-values.js';
import { join } from './join.js';
import { type Domain, domainOf, isBool8 } from './keys.js';
import { fixedStart, segmentsOf } from './like-pattern.js';
import { itemField } from './list-kernel.js';
import { ANY, type Comparison, type Contains, EQUAL, GREATER, LESS, type Like, type Predicate } from './predicate.js';
import { checkSize, isPlainObject, listItems } from './shape.js';

export interface ParsedFilter {
  readonly predicate: Predicate;
  /** The distinct columns that the filter names, in order of first mention. */
  readonly columns: readonly ColumnPath[];
}

/** What a dataset adds to its fields. */
export interface FilterTerms {
  readonly folderValues?: ((position: number) => FolderValues | undefined) | undefined;
  /** The scan's fields, where the filter has passed those and is now parsed for the fields of one file. */
  readonly scanFields?: readonly Field[];
}

/** The column that some operators apply to. */
interface Subject {
  readonly key: string;
  readonly field: Field;
  /** The same column in the scan's schema. It differs from `field` where a file has another type. */
  readonly scanField: Field;
  readonly domain: Domain;
  readonly column: ColumnPath;
  readonly terms: FilterTerms;
}

const LOGICAL_OPERATORS = ['$and', '$or', '$not'];
const ORDERINGS: Readonly<Record<string, number>> = {
  $gt: GREATER,
  $gte: GREATER | EQUAL,
  $lt: LESS,
  $lte: LESS | EQUAL,
};
const COLUMN_OPERATORS = [
  '$eq',
  '$ne',
  ...Object.keys(ORDERINGS),
  '$in',
  '$nin',
  '$like',
  '$ilike',
  '$contains',
  '$not',
];

/** The result shares nothing with `where`, so later changes to that do not reach it. */
export function parseWhere(where: unknown, fields: readonly Field[], terms: FilterTerms = {}): ParsedFilter {
  checkSize(where);
  const parser = new FilterParser(fields, terms);
  const predicate = parser.parse(where, false, 'where');
  return { predicate, columns: [...parser.columns.values()] };
}

class FilterParser {
  /** The columns met so far, by their paths as text. */
  readonly columns = new Map<string, ColumnPath>();
  readonly #fields: readonly Field[];
  readonly #terms: FilterTerms;

  constructor(fields: readonly Field[], terms: FilterTerms) {
    this.#fields = fields;
    this.#terms = terms;
  }

  parse(filter: unknown, negated: boolean, place: string): Predicate {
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
    const fieldIn = (fields: readonly Field[]): Field =>
      path.slice(1).reduce((parent, child) => childFields(parent.type)[child], fields[path[0]]);
    const [field, scanField] = [fieldIn(this.#fields), fieldIn(this.#terms.scanFields ?? this.#fields)];
    this.columns.set(`${path}`, path);
    return { key, field, scanField, domain: domainOf(field), column: path, terms: this.#terms };
  }
}

function parseOperators(subject: Subject, operators: unknown, negated: boolean): Predicate {
  if (!isPlainObject(operators)) return parseMembership(subject, [operators], negated);
  const entries = Object.entries(operators);
  if (entries.length === 0) throw invalidArgument(`the filter on ${quote(subject.key)} has no operator`);
  return join(
    !negated,
    entries.map(([operator, operand]) => parseOperator(subject, operator, operand, negated)),
  );
}

function parseOperator(subject: Subject, operator: string, operand: unknown, negated: boolean): Predicate {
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
    case '$like':
    case '$ilike':
      return parseLike(subject, operand, operator === '$ilike', negated);
    case '$contains':
      return parseContains(subject, operand, negated);
    case '$not':
      if (isPlainObject(operand)) return parseOperators(subject, operand, !negated);
      throw invalidArgument(
        `${place} takes operators like { $gte: 10 }, not ${describe(operand)}; for a value use $ne`,
      );
  }
  if (Object.hasOwn(ORDERINGS, operator)) {
    if (operand === null) throw invalidArgument(`${place} cannot take null; test for it with $eq or $ne`);
    return parseComparisons(subject, [operand], ORDERINGS[operator], negated)[0];
  }
  if (subject.field.type.kind === 'struct' && !operator.startsWith('$')) {
    throw invalidArgument(`to filter on a struct's child, use the key ${quote(`${subject.key}.${operator}`)}`);
  }
  throw unknownOperator(operator, COLUMN_OPERATORS, ` for the column ${quote(subject.key)}`);
}

/** The cell equals one of the operands, where null stands for the test for null. */
function parseMembership(subject: Subject, operands: readonly unknown[], negated: boolean): Predicate {
  const values = operands.filter((operand) => operand !== null);
  const parts = parseComparisons(subject, values, EQUAL, negated);
  if (values.length < operands.length) parts.push({ op: negated ? 'notNull' : 'isNull', column: subject.column });
  return join(negated, parts);
}

/** One comparison, unless the column is the text of folders and some operands are compared with it by value. */
function parseComparisons(
  subject: Subject,
  operands: readonly unknown[],
  accepted: number,
  negated: boolean,
): Predicate[] {
  const values = subject.terms.folderValues?.(subject.column[0]);
  const refuse = (operand: unknown, expected: string): Error => wrongOperand(subject, operand, expected);
  const { passing, others } = values
    ? compareByValue(values, operands, negated ? accepted ^ ANY : accepted, refuse)
    : { passing: [], others: operands };
  const parts = passing.map((texts) =>
    texts.length > 0 ? parseComparison(subject, texts, EQUAL, false) : join(false, []),
  );
  return others.length > 0 ? [...parts, parseComparison(subject, others, accepted, negated)] : parts;
}

function parseComparison(
  subject: Subject,
  operands: readonly unknown[],
  accepted: number,
  negated: boolean,
): Comparison {
  const found = operands.flatMap((operand) => keysOf(subject, operand, accepted));
  const exact = found.filter(({ tie }) => tie === EQUAL);
  const accepts = negated ? accepted ^ ANY : accepted;
  // No cell equals the operand of a rounded key. So a set drops such keys, and a lone one takes the outcome of its tie.
  const kept = exact.length > 0 ? exact : [found[0]];
  return {
    op: 'compare',
    column: subject.column,
    accepts: accepts & kept[0].tie ? accepts | EQUAL : accepts & ~EQUAL,
    keys: kept.map(({ key }) => key),
    type: valueType(subject.field.type),
    isBool8: isBool8(subject.field),
  };
}

function keysOf(subject: Subject, operand: unknown, accepted: number): FileKey[] {
  const equal = fileKeys(operand, subject.scanField, subject.field);
  if (equal && accepted === EQUAL) return equal;
  // `<` and `>=` divide the values below all those that count as equal, and `<=` and `>` above them.
  if (equal) return accepted === LESS || accepted === (GREATER | EQUAL) ? equal.slice(0, 1) : equal.slice(-1);
  const key = subject.domain.keyOf(operand);
  if (key === undefined) throw wrongOperand(subject, operand);
  return [{ key, tie: EQUAL }];
}

function parseLike(subject: Subject, pattern: unknown, ignoresCase: boolean, negated: boolean): Like {
  const place = `${ignoresCase ? 'ilike' : 'like'} on ${nameAndType(subject)}`;
  const type = valueType(subject.field.type);
  if (!isText(type) && type.kind !== 'null') throw invalidArgument(`${place} needs a column of text`);
  if (typeof pattern !== 'string')
    throw invalidArgument(`${place} takes a pattern like 'abc%', not ${describe(pattern)}`);
  const segments = segmentsOf(pattern, ignoresCase);
  if (!segments) throw invalidArgument(`the pattern of ${place} ends in a lone backslash; write two to match one`);
  const prefix = ignoresCase || negated ? new Uint8Array() : fixedStart(segments[0]);
  return { op: 'like', column: subject.column, segments, ignoresCase, negated, prefix };
}

function parseContains(subject: Subject, operand: unknown, negated: boolean): Contains {
  const { key, column } = subject;
  const type = valueType(subject.field.type);
  const field = type.kind === 'null' ? subject.field : itemField(type);
  if (!field) {
    const instead = isText(type) ? "; to find text in text, use like with '%text%'" : '';
    throw invalidArgument(`contains on ${nameAndType(subject)} needs a column of lists${instead}`);
  }
  if (Array.isArray(operand)) {
    throw invalidArgument(
      `contains on ${nameAndType(subject)} takes one item, not an array; join several with $and or $or`,
    );
  }
  const scanField = itemField(valueType(subject.scanField.type)) ?? field;
  const items = { ...subject, key: `${key}[]`, field, scanField, domain: domainOf(field) };
  const item: Contains['item'] =
    operand === null ? { op: 'isNull', column } : parseComparison(items, [operand], EQUAL, false);
  return { op: 'contains', column, item, negated };
}

const nameAndType = ({ key, field }: Subject): string =>
  `${quote(key)} (${quote(formatType(field.type)).slice(1, -1)})`;

function unknownOperator(operator: string, known: readonly string[], place = ''): ArrowError {
  return invalidArgument(`there is no filter operator ${quote(operator)}${place}; ${suggest(operator, known)}`);
}

function wrongOperand(subject: Subject, operand: unknown, expected = subject.domain.expected): ArrowError {
  return invalidArgument(`the filter on ${nameAndType(subject)} takes ${expected}, not ${describeOperand(operand)}`);
}

function describeOperand(operand: unknown): string {
  if (operand === undefined) return 'undefined; leave the key out, or use null to test for null';
  if (Array.isArray(operand)) return 'an array; to match any of several values, use $in';
  if (operand instanceof Timestamp) return operand.timezone ? 'a zoned Timestamp' : 'a Timestamp with no zone';
  if (operand instanceof Date) return Number.isNaN(operand.getTime()) ? 'an Invalid Date' : 'a Date';
  return describe(operand);
}
