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
  | 'ACCESS_DENIED'
  | 'SOURCE_CHANGED'
  | 'IO';

/** Every failure of this library, except an abort, which rejects with the signal's reason. */
export class ArrowError extends Error {
  override readonly name = 'ArrowError';
  readonly code: ArrowErrorCode;

  constructor(code: ArrowErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function corrupt(message: string): ArrowError {
  return new ArrowError('CORRUPT', message);
}

export function invalidArgument(message: string): ArrowError {
  return new ArrowError('INVALID_ARGUMENT', message);
}

/** The same failure with its place in front, unless it is there already. Other errors pass through. */
export function errorAt(place: string, error: unknown): unknown {
  if (!(error instanceof ArrowError) || [':', ','].some((end) => error.message.startsWith(place + end))) return error;
  return new ArrowError(error.code, `${place}: ${error.message}`, 'cause' in error ? { cause: error.cause } : {});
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
