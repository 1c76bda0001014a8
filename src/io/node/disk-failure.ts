import { ArrowError, invalidArgument } from '../../errors.js';
import { FolderError, readFailure } from '../failures.js';

export const isMissing = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(Object(error).code);

/** A system error as an `ArrowError`. */
export function diskFailure(cause: unknown, signal: AbortSignal): unknown {
  if (isMissing(cause)) return new ArrowError('NOT_FOUND', 'there is no such file; check the path', { cause });
  switch (Object(cause).code) {
    case 'EACCES':
    case 'EPERM':
      return new ArrowError('ACCESS_DENIED', 'this user may not read it; check its permissions', { cause });
    case 'EISDIR':
      return new FolderError();
    case 'ENAMETOOLONG':
    case 'ERR_INVALID_ARG_VALUE':
      return invalidArgument('a string must be a path or URL; pass the contents of a file as a Uint8Array');
    default:
      return readFailure(cause, signal);
  }
}
