// Only writers need this error, so it is apart from failures.ts, which every scan loads.
import { type ArrowError, arrowError, hint } from '../errors.js';

export const alreadyExists = (): ArrowError =>
  arrowError('ALREADY_EXISTS', ['it exists already, and ', hint('overwrite=false', 'overwrite: false'), ' keeps it']);
