import { ArrowError, type ArrowErrorCode, invalidArgument, quote } from '../errors.js';

/** A folder where one object was expected. `scan` takes it as the cue to list. */
export class FolderError extends ArrowError {
  constructor() {
    super('INVALID_ARGUMENT', 'this is a folder, not a file; use scan or openDataset to read the files in it as one');
  }
}

export function sourceChanged(options?: { cause: unknown }): ArrowError {
  return new ArrowError('SOURCE_CHANGED', 'it has changed since it was opened; start a new scan', options);
}

export const readOnce = (): ArrowError => invalidArgument('it can be read only once; start a new scan of a fresh one');

export function codeOfStatus(status: number): ArrowErrorCode {
  if (status === 404 || status === 410) return 'NOT_FOUND';
  return status === 401 || status === 403 || status === 407 ? 'ACCESS_DENIED' : 'IO';
}

/** What someone else's error says, less the queries and user info of any URLs in it. */
export function reasonOf(error: unknown): string {
  const { message, code } = Object(error);
  return quote(String(message || code || error).replace(/\?\S+|(\/\/)[^\s/]*@/g, '$1'));
}

/** What to throw when the caller's storage fails: the abort if there was one, else an `ArrowError`. */
export function readFailure(cause: unknown, signal: AbortSignal): unknown {
  if (signal.aborted) return signal.reason;
  return cause instanceof ArrowError ? cause : new ArrowError('IO', `reading failed: ${reasonOf(cause)}`, { cause });
}
