// Reads a type from text: the reverse of `formatType`.
import { aString, checkArgument, suggest } from '../arguments.js';
import { invalidArgument, quote } from '../errors.js';
import { MOST_DEPTH } from '../limits.js';
import { isType } from './check-schema.js';
import { type DataType, type Field, makeField, type TimeUnit, type TypeOf } from './data-type.js';
import { formatType } from './format-type.js';
import { MOST_DECIMAL_DIGITS } from './layout.js';
import { PLAIN_KINDS } from './native-type.js';

/** The types without parameters, each by the name that `formatType` prints and by its kind. */
function plainTypes(): Map<string, DataType> {
  const plain = Object.keys(PLAIN_KINDS).map((kind) => ({ kind }) as DataType);
  const intervals = ['yearMonth', 'dayTime', 'monthDayNano'].map((unit) => ({ kind: 'interval', unit }) as DataType);
  return new Map([
    ...plain.map((type) => [type.kind, type] as const),
    ...[...plain, ...intervals].map((type) => [formatType(type), type] as const),
    ['boolean', { kind: 'bool' }],
  ]);
}

const LIST_KINDS = {
  list: 'list',
  large_list: 'largeList',
  list_view: 'listView',
  large_list_view: 'largeListView',
} as const;

const WITH_PARAMETERS = [
  'decimal',
  'decimal32',
  'decimal64',
  'decimal128',
  'decimal256',
  'timestamp',
  'time',
  'time32',
  'time64',
  'duration',
  'fixed_size_binary',
  'list',
  'large_list',
  'list_view',
  'large_list_view',
  'fixed_size_list',
  'struct',
  'map',
  'sparse_union',
  'dense_union',
  'dictionary',
  'run_end_encoded',
];

/**
 * Reads a type as `formatType` and pyarrow print it, or in a shorter form.
 *
 * @example
 * ['float64', 'date32', 'decimal(10, 2)', 'timestamp[us, tz=UTC]', 'list<string>', 'dictionary<string>'].map(parseType);
 */
export function parseType(text: string): DataType {
  checkArgument('the text of a type', text, aString);
  const type = new TypeParser(text).parse();
  if (!isType(type, 0)) throw invalidArgument(`${quote(text)} is not a type that Arrow allows`);
  return type;
}

class TypeParser {
  readonly #text: string;
  readonly #plain = plainTypes();
  #position = 0;
  #depth = 0;
  #dictionaries = 0;

  constructor(text: string) {
    this.#text = text;
  }

  parse(): DataType {
    const type = this.#type();
    this.#need(/$/y, 'nothing more');
    return type;
  }

  #type(): DataType {
    if (++this.#depth > MOST_DEPTH) throw invalidArgument(`the type nests more than ${MOST_DEPTH} deep`);
    const name = this.#need(/date32\[day\]|date64\[ms\]|\w+/y, "a type's name");
    const plain = this.#plain.get(name);
    const type = plain ? { ...plain } : this.#withParameters(name);
    this.#depth--;
    return type;
  }

  #withParameters(name: string): DataType {
    if (!WITH_PARAMETERS.includes(name)) {
      const names = [...this.#plain.keys(), ...WITH_PARAMETERS];
      throw invalidArgument(`there is no type ${quote(name)}; ${suggest(name, names)}`);
    }
    if (name.startsWith('decimal')) return this.#decimal(Number(name.slice('decimal'.length)));
    if (/^(time|duration)/.test(name)) return this.#temporal(name);
    if (name === 'fixed_size_binary') return { kind: 'fixedSizeBinary', size: this.#size() };
    this.#need(/</y, '"<"');
    const type = this.#nested(name);
    this.#need(/>/y, '">"');
    return type.kind === 'fixedSizeList' ? { ...type, size: this.#size() } : type;
  }

  #decimal(bits: number): DataType {
    const precision = Number(this.#need(/\(\s*(\d+)/y, 'a precision and a scale, as in decimal(10, 2),'));
    const scale = Number(this.#take(/,\s*(-?\d+)/y) ?? 0);
    this.#need(/\)/y, '")"');
    const bitWidth = (bits || (precision > MOST_DECIMAL_DIGITS[128] ? 256 : 128)) as 128;
    return { kind: 'decimal', bitWidth, precision, scale };
  }

  #temporal(name: string): DataType {
    const units = { time32: 's|ms', time64: 'us|ns' }[name] ?? 's|ms|us|ns';
    const unit = this.#need(new RegExp(`\\[\\s*(${units})\\b`, 'y'), `a unit, [${units}],`) as TimeUnit;
    const type: DataType =
      name === 'timestamp'
        ? { kind: name, unit, timezone: this.#take(/,\s*tz\s*=([^\]]+)/y)?.trim() || null }
        : { kind: name === 'duration' ? name : 'time', unit };
    this.#need(/\]/y, '"]"');
    return type;
  }

  #size(): number {
    return Number(this.#need(/\[\s*(\d+)\s*\]/y, 'a size, such as [16],'));
  }

  /** What stands between the angle brackets. */
  #nested(name: string): DataType {
    switch (name) {
      case 'struct':
        return { kind: name, children: this.#members(() => this.#field()) };
      case 'fixed_size_list':
        return { kind: 'fixedSizeList', child: this.#field('item'), size: 0 };
      case 'map': {
        const key = this.#type();
        this.#need(/,/y, '"," and the type of the values');
        return mapOf(key, this.#type(), this.#take(/,\s*keys_sorted/y) !== undefined);
      }
      case 'sparse_union':
      case 'dense_union': {
        const typeIds: number[] = [];
        const children = this.#members(() => {
          const field = this.#field();
          typeIds.push(Number(this.#take(/=\s*(\d+)/y) ?? typeIds.length));
          return field;
        });
        return { kind: 'union', mode: name === 'dense_union' ? 'dense' : 'sparse', children, typeIds };
      }
      case 'dictionary': {
        const id = this.#dictionaries++;
        this.#take(/values\s*=/y);
        const valueType = this.#type();
        const indexType: DataType = this.#take(/,(?!\s*ordered)\s*(?:indices\s*=)?/y)
          ? this.#type()
          : { kind: 'int32' };
        return { kind: name, id, indexType, valueType, ordered: this.#take(/,\s*ordered\s*=\s*([01])/y) === '1' };
      }
      case 'run_end_encoded': {
        const runEnds = { ...this.#field('run_ends'), nullable: false };
        this.#need(/,/y, '"," and the type of the values');
        return { kind: 'runEndEncoded', runEnds, values: this.#field('values') };
      }
      default:
        return { kind: LIST_KINDS[name as keyof typeof LIST_KINDS], child: this.#field('item') };
    }
  }

  #members(member: () => Field): Field[] {
    if (this.#take(/(?=>(?!:))/y) !== undefined) return [];
    const fields = [member()];
    while (this.#take(/,/y)) fields.push(member());
    return fields;
  }

  /** A field's name may be left out where there is a `usualName`. */
  #field(usualName?: string): Field {
    const name = usualName && this.#isAtType(this.#position) ? usualName : this.#name();
    return makeField(name, this.#type(), !this.#take(/not null/y));
  }

  /** Names are printed without quotes, and may hold anything. So one ends at the first colon that a type follows. */
  #name(): string {
    const text = this.#text;
    const first = text.indexOf(':', this.#position);
    let colon = first;
    while (colon >= 0 && !this.#isAtType(colon + 1)) colon = text.indexOf(':', colon + 1);
    // Where no type follows, the message is about the misspelt one.
    if (colon < 0) colon = first;
    if (colon < 0) {
      const start = this.#position;
      this.#type();
      this.#position = start;
      this.#fail('a name and a colon');
    }
    const name = text.slice(this.#position, colon).trimStart();
    this.#position = colon + 1;
    return name;
  }

  #isAtType(position: number): boolean {
    const word = /\s*(\w+)\s*(?:[<>[(,=]|not null|$)/y;
    word.lastIndex = position;
    const name = word.exec(this.#text)?.[1] ?? '';
    return this.#plain.has(name) || WITH_PARAMETERS.includes(name);
  }

  /** Passes what the pattern matches after any spaces, and gives its first group or else all of it. */
  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#text.length - this.#text.slice(this.#position).trimStart().length;
    const match = pattern.exec(this.#text);
    if (match) this.#position = pattern.lastIndex;
    return match?.[1] ?? match?.[0];
  }

  #need(pattern: RegExp, expected: string): string {
    return this.#take(pattern) ?? this.#fail(expected);
  }

  #fail(expected: string): never {
    const rest = this.#text.slice(this.#position).trim();
    throw invalidArgument(`the type ${quote(this.#text)} needs ${expected} at ${rest ? quote(rest) : 'its end'}`);
  }
}

/** A map whose fields have the names that the format suggests. */
export function mapOf(key: DataType, value: DataType, keysSorted = false): TypeOf<'map'> {
  const children = [makeField('key', key, false), makeField('value', value)];
  return { kind: 'map', child: makeField('entries', { kind: 'struct', children }, false), keysSorted };
}
