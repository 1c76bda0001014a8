import { arrowError, hint } from './errors.js';

export const DEFAULT_LIMITS = {
  metadataBytes: 2 ** 26,
  depth: 64,
  fields: 250_000,
  messageBytes: 2 ** 36,
  decompressedBytes: 2 ** 32,
  unbackedRows: 2 ** 26,
  tensorElements: 2 ** 28,
  sortBytes: 2 ** 31,
  groupBytes: 2 ** 31,
};

/** Whatever `limits.depth` says, the call stack sets this one. */
export const MOST_DEPTH = 500;

export type Limits = typeof DEFAULT_LIMITS;

/** `what` completes "… is N", as in "the size of the footer". */
export function checkLimit<Name extends keyof Limits>(
  limits: Pick<Limits, Name>,
  name: Name,
  amount: number,
  what: string,
): void {
  if (amount <= limits[name]) return;
  throw arrowError('LIMIT_EXCEEDED', [
    `${what} is ${amount}, past the limit of ${limits[name]}; if you trust this input, raise `,
    hint(`limits.${name}=more`, `limits.${name}`),
  ]);
}
