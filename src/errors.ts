export type ArrowErrorCode =
  | 'NOT_ARROW'
  | 'TRUNCATED'
  | 'CORRUPT'
  | 'UNSUPPORTED'
  | 'LIMIT_EXCEEDED'
  | 'OUT_OF_RANGE'
  | 'NO_SUCH_COLUMN'
  | 'SCHEMA_MISMATCH'
  | 'INVALID_ARGUMENT'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'ACCESS_DENIED'
  | 'SOURCE_CHANGED'
  | 'IO';

/** Every failure of this library, except an abort, which rejects with the signal's reason. */
export class ArrowError extends Error {
  override readonly name = 'ArrowError';
  readonly code: ArrowErrorCode;
  /** @internal What `message` was made from, unless it was given as it is. Users have `places` and `explain`. */
  declare readonly parts?: ErrorParts;

  constructor(code: ArrowErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  /** Where it happened, from the outside in. The message starts with these, each followed by a colon. */
  get places(): readonly string[] {
    return this.parts?.places ?? [];
  }

  /**
   * The message without its places. `reword` is called for each mention of an option, such as `'http.timeout'` or
   * `'schema=union'`, and may give other words for it: a program's own flag or setting.
   */
  explain(reword?: (option: string) => string | undefined): string {
    return spell(this.parts?.reason ?? this.message, reword);
  }
}

/** A part of a message that names an option of the library. A program may reword it through `ArrowError.explain`. */
export interface Hint {
  /** What it is about: an option (`http.timeout`), an option with its value (`schema=union`), or a name of its own. */
  readonly topic: string;
  readonly text: string;
}

export type Words = string | Hint | readonly Words[];

export interface ErrorParts {
  /** From the outside in, as in `['trips.arrow', 'batch 2', 'column "fare"']`. */
  readonly places: readonly string[];
  readonly reason: Words;
}

/**
 * Marks a hint in a message. Give its topic a wording in `cli/hints.ts`; without one the command prints `text`.
 *
 * @example
 * invalidArgument([hint('rowIndex'), ` is ${quote(name)}, but the output has a column of that name`]);
 * arrowError('SCHEMA_MISMATCH', ['use ', hint('schema=union', "schema: 'union'"), ', or choose ', hint('columns')]);
 */
export const hint = (topic: string, text = topic): Hint => ({ topic, text });

/** Words that the command leaves out, such as an option that it has no flag for. */
export const libraryOnly = (text: string): Hint => hint('libraryOnly', text);

export const RECOVER = hint('recover=true', 'recover: true (--recover in the command)');

/** Words as text. `reword` may give a hint another wording. */
export function spell(words: Words, reword?: (topic: string) => string | undefined): string {
  if (typeof words === 'string') return words;
  return 'topic' in words ? (reword?.(words.topic) ?? words.text) : words.map((part) => spell(part, reword)).join('');
}

/** An error that keeps its places and hints as data. They are not enumerable, so a log shows the message alone. */
export function arrowError(
  code: ArrowErrorCode,
  reason: Words,
  options?: { cause?: unknown },
  places: readonly string[] = [],
): ArrowError {
  const error = new ArrowError(code, [...places, spell(reason)].join(': '), options);
  return Object.defineProperty(error, 'parts', { value: { places, reason } });
}

export function corrupt(message: string): ArrowError {
  return new ArrowError('CORRUPT', message);
}

export function invalidArgument(reason: Words): ArrowError {
  return arrowError('INVALID_ARGUMENT', reason);
}

export const hasCode = (error: unknown, ...codes: ArrowErrorCode[]): boolean =>
  error instanceof ArrowError && codes.includes(error.code);

/** The same failure with its place in front, unless it is there already. Other errors pass through. */
export function errorAt(place: string, error: unknown): unknown {
  if (!(error instanceof ArrowError) || [':', ','].some((end) => error.message.startsWith(place + end))) return error;
  const { places = [], reason = error.message } = error.parts ?? {};
  return arrowError(error.code, reason, 'cause' in error ? { cause: error.cause } : {}, [place, ...places]);
}

/** Escapes control characters, line separators and the marks that reorder text, unless `instead` gives another form. */
export function printable(text: string, instead?: (character: string) => string | undefined): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (character) => instead?.(character) ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Text from a file or a user, made fit for a message: quoted, short, and with no control characters. */
export function quote(text: string): string {
  return printable(JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text));
}
