// Reads a filter from text, such as that of `--where` or of a search box.
import { aString, checkArgument } from '../arguments.js';
import { invalidArgument, quote } from '../errors.js';
import { Decimal } from '../values/decimal.js';
import type { Filter } from './filter-type.js';
import { checkSize } from './shape.js';

const NUMBER = /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
const WORD = /[\p{L}_$][\p{L}\p{M}\p{N}_$]*/uy;
const TEXT = /'([^']*(?:''[^']*)*)'(?!')/y;
const QUOTED_NAME = /"([^"]*(?:""[^"]*)*)"(?!")|`([^`]*)`/y;
const BYTES = /x'((?:[\da-f]{2})*)'/iy;
const SWAPPED_COMPARISON = /=>|=<|=!/y;
const COMPARISON = /<=|>=|<>|!=|==|[=<>]/y;

const OPERATORS: Record<string, string> = {
  '=': '$eq',
  '==': '$eq',
  '!=': '$ne',
  '<>': '$ne',
  '<': '$lt',
  '<=': '$lte',
  '>': '$gt',
  '>=': '$gte',
};
const CONSTANTS = { null: null, true: true, false: false, nan: NaN, inf: Infinity, infinity: Infinity };
const MAX_NESTING = 64;

type Condition = Record<string, unknown>;

/**
 * Reads a condition in SQL's manner, or a filter as JSON. No digit of a number is lost in either. Columns and operands
 * are checked by the scan that is given the filter.
 *
 * @example
 * scan('trips.arrow', { where: parseFilter("fare >= 10 and note ilike '%airport%'") });
 */
export function parseFilter(text: string): Filter {
  checkArgument('the text of a filter', text, aString);
  return (text.trimStart().startsWith('{') ? parseJson(text) : new ConditionParser(text).parse()) as Filter;
}

function parseJson(text: string): unknown {
  let rounded: unknown;
  try {
    rounded = JSON.parse(text);
  } catch (error) {
    throw invalidArgument(`the filter is not valid JSON: ${(error as Error).message}`);
  }
  checkSize(rounded);
  // JSON.parse rounds numbers, so each goes through it as its position in a list.
  const numbers: string[] = [];
  const numbered = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.e+-]*/gi, (token) =>
    token.startsWith('"') ? token : String(numbers.push(token) - 1),
  );
  return JSON.parse(numbered, (_, value) => (typeof value === 'number' ? exactNumber(numbers[value]) : value));
}

/** A number where that keeps the value, else a bigint or a Decimal. */
function exactNumber(text: string): number | bigint | Decimal {
  const nearest = Number(text);
  if (!Number.isFinite(nearest)) return nearest;
  const { digits, scale } = decimalParts(text);
  if (nearest === 0) return 0;
  if (scale <= 0) return Number.isSafeInteger(nearest) ? nearest : digits * 10n ** BigInt(-scale);
  const shortest = decimalParts(String(nearest));
  return shortest.digits === digits && shortest.scale === scale ? nearest : new Decimal(digits, scale);
}

function decimalParts(text: string): { digits: bigint; scale: number } {
  const [mantissa, exponent = 0] = text.toLowerCase().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  const all = whole + fraction;
  const significant = all.replace(/(?<=\d)0+$/, '');
  return { digits: BigInt(significant), scale: fraction.length - Number(exponent) - (all.length - significant.length) };
}

class ConditionParser {
  readonly #text: string;
  #position = 0;
  #nesting = 0;

  constructor(text: string) {
    this.#text = text;
  }

  parse(): Condition {
    const condition = this.#anyOf();
    if (this.#rest()) this.#fail('"and", "or" or the end');
    return condition;
  }

  #anyOf(): Condition {
    const terms = [this.#allOf()];
    while (this.#keyword('or')) terms.push(this.#allOf());
    return terms.length > 1 ? { $or: terms } : terms[0];
  }

  #allOf(): Condition {
    const terms = [this.#term()];
    while (this.#keyword('and')) terms.push(this.#term());
    return terms.length > 1 ? { $and: terms } : terms[0];
  }

  #term(): Condition {
    if (++this.#nesting > MAX_NESTING) throw invalidArgument(`the filter nests more than ${MAX_NESTING} deep`);
    let term: Condition;
    if (this.#keyword('not')) term = { $not: this.#term() };
    else if (this.#take(/\(/y)) {
      term = this.#anyOf();
      this.#take(/\)/y) ?? this.#fail('")"');
    } else term = this.#test(this.#column());
    this.#nesting--;
    return term;
  }

  #test(column: string): Condition {
    const on = (operators: Condition): Condition => ({ [column]: operators });
    const [swapped] = this.#take(SWAPPED_COMPARISON) ?? [];
    if (swapped) throw invalidArgument(`the filter has "${swapped}", which is no comparison; write "${swapped[1]}="`);
    const comparison = this.#take(COMPARISON);
    if (comparison) return on({ [OPERATORS[comparison[0]]]: this.#value() });
    if (this.#keyword('is')) {
      const operator = this.#keyword('not') ? '$ne' : '$eq';
      return this.#keyword('null') ? on({ [operator]: null }) : this.#fail('"null"');
    }
    const negated = this.#keyword('not');
    if (this.#keyword('in')) return on({ [negated ? '$nin' : '$in']: this.#list() });
    if (this.#keyword('between')) {
      const $gte = this.#value();
      const range = on({ $gte, $lte: this.#keyword('and') ? this.#value() : this.#fail('"and"') });
      return negated ? { $not: range } : range;
    }
    for (const word of ['like', 'ilike', 'contains']) {
      if (!this.#keyword(word)) continue;
      const test = on({ [`$${word}`]: this.#value() });
      return negated ? { $not: test } : test;
    }
    if (negated) this.#fail('"in", "between", "like", "ilike" or "contains"');
    const standsAlone = /^(?:$|\)|(?:and|or)\b)/i.test(this.#rest());
    return standsAlone
      ? on({ $eq: true })
      : this.#fail('=, !=, <, <=, >, >=, "in", "between", "like", "ilike", "contains" or "is"');
  }

  #column(): string {
    const parts: string[] = [];
    do parts.push(this.#quotedName() ?? this.#take(WORD)?.[0] ?? this.#fail('a column name'));
    while (this.#take(/\./y));
    return parts.join('.');
  }

  #list(): unknown[] {
    this.#take(/\(/y) ?? this.#fail('"("');
    const values = [];
    do values.push(this.#value());
    while (this.#take(/,/y));
    this.#take(/\)/y) ?? this.#fail('"," or ")"');
    return values;
  }

  #value(): unknown {
    const number = this.#take(NUMBER);
    if (number) return exactNumber(number[0]);
    const bytes = this.#take(BYTES);
    if (bytes) return Uint8Array.from(bytes[1].match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
    if (this.#take(/-inf(?:inity)?\b/iy)) return -Infinity;
    for (const [word, constant] of Object.entries(CONSTANTS)) if (this.#keyword(word)) return constant;
    // The column's type says how text is read, so SQL's `date '…'` adds nothing.
    this.#take(/(?:date|time|timestamp|timestamptz)(?=\s*')/iy);
    const text = this.#take(TEXT)?.[1].replaceAll("''", "'") ?? this.#quotedName();
    return text ?? this.#fail("a value (text and dates go in quotes: 'card')");
  }

  #quotedName(): string | undefined {
    const match = this.#take(QUOTED_NAME);
    return match?.[1]?.replaceAll('""', '"') ?? match?.[2];
  }

  #refuseUnclosedQuote(): void {
    const rest = this.#rest();
    // Text in closed quotes may yet be in the wrong place.
    if (!/^['"`]/.test(rest) || this.#peek(TEXT) || this.#peek(QUOTED_NAME)) return;
    throw invalidArgument(`the filter has an unclosed quote (${rest[0]}) at ${quote(rest.slice(0, 24))}`);
  }

  #keyword(word: string): boolean {
    const start = this.#position;
    if (this.#take(WORD)?.[0].toLowerCase() === word) return true;
    this.#position = start;
    return false;
  }

  #take(pattern: RegExp): RegExpExecArray | undefined {
    const match = this.#peek(pattern);
    if (match) this.#position = pattern.lastIndex;
    return match;
  }

  #peek(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#text.length - this.#rest().length;
    return pattern.exec(this.#text) ?? undefined;
  }

  #rest(): string {
    return this.#text.slice(this.#position).trimStart();
  }

  #fail(expected: string): never {
    this.#refuseUnclosedQuote();
    const rest = this.#rest();
    throw invalidArgument(`the filter needs ${expected} at ${rest ? quote(rest.slice(0, 24)) : 'its end'}`);
  }
}
