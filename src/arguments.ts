import { hint, invalidArgument, quote } from './errors.js';

/** What a value must be, in words, and the test for it. */
export interface Rule {
  readonly expected: string;
  test(value: unknown, name: string): boolean;
}

export type Rules = Readonly<Record<string, Rule>>;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

export const rule = (expected: string, test: Rule['test']): Rule => ({ expected, test });
export const aBoolean = rule('true or false', (value) => typeof value === 'boolean');
export const aString = rule('a string', (value) => typeof value === 'string');
export const aFunction = rule('a function', (value) => typeof value === 'function');
export const anObject = rule('an object', isObject);

export function aCount(least: number): Rule {
  return rule(
    `a whole number, ${least} or more`,
    (value) => (Number.isInteger(value) || value === Infinity) && (value as number) >= least,
  );
}

export function oneOf(...choices: string[]): Rule {
  return rule(choices.map((choice) => `'${choice}'`).join(' or '), (value) => choices.includes(value as string));
}

export function either(...rules: Rule[]): Rule {
  return rule(rules.map((each) => each.expected).join(' or '), (value, name) =>
    rules.some((each) => each.test(value, name)),
  );
}

export function optionsOf(rules: Rules): Rule {
  return rule('an object', (value, name) => {
    if (!isObject(value) || Array.isArray(value)) return false;
    checkOptions(value, rules, `${name}.`);
    return true;
  });
}

/** Refuses unknown options and wrong values by name. An option set to `undefined` counts as absent. */
export function checkOptions(options: unknown, rules: Rules, prefix = ''): void {
  if (options === undefined) return;
  if (!isObject(options) || Array.isArray(options)) {
    throw invalidArgument(`the options must be an object, not ${describe(options)}`);
  }
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, key)) {
      throw invalidArgument(`there is no option ${quote(prefix + key)}; ${suggest(key, Object.keys(rules))}`);
    }
    checkArgument(prefix + key, value, rules[key]);
  }
}

export function checkArgument(name: string, value: unknown, { expected, test }: Rule): void {
  if (test(value, name)) return;
  // Text in the wrong place may be a secret, so only a short word is shown.
  const shown = typeof value === 'string' && (/^(s3|gcs|azure|hf|http)\b/.test(name) || !/^[\w -]{0,16}$/.test(value));
  throw invalidArgument([hint(name), ` must be ${expected}, not ${shown ? 'the string given' : describe(value)}`]);
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  return isObject(value) ? `an object (${value.constructor?.name ?? 'Object'})` : String(value);
}

/** The end of a message about a wrong name: the nearest right one, or else what there is to choose from. */
export function suggest(wrong: string, names: readonly string[]): string {
  const fold = (name: string): string => name.slice(0, 64).toLowerCase();
  let best: string | undefined;
  let least = Math.max(2, Math.floor(wrong.length / 3)) + 1;
  for (const name of names) {
    const distance = editDistance(fold(wrong), fold(name));
    if (distance < least) [best, least] = [name, distance];
  }
  if (best !== undefined) return `did you mean ${quote(best)}?`;
  if (names.length === 0) return 'there are none to choose from';
  return `choose from ${names.slice(0, 24).map(quote).join(', ')}${names.length > 24 ? ', …' : ''}`;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}
