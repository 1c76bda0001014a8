import type { Flags } from '../flags.js';
import { schemeOf } from '../inputs.js';

/** Headers that say how S3 is to store an object, and so mean nothing to a read. */
const FOR_STORING = /^x-amz-(acl|grant-|meta-|object-lock-|server-side-encryption(?!-customer)|storage-class|tagging)/i;

/** All that S3 takes with an object. A login is not among them. */
const FOR_S3 = /^(x-amz-(?!security-token)|if-|content-|cache-control$|expires$)/i;

/** The headers of an upload: `--output-header`, and each `--header` that cannot be meant for an input. */
export function outputHeaders(
  { header = [], outputHeader = [] }: Flags,
  inputs: readonly string[],
): [string, string][] {
  const shared = inputs.every((name) => schemeOf(name) === 'file') ? FOR_S3 : FOR_STORING;
  const stated = new Set(outputHeader.map(([name]) => name.toLowerCase()));
  return [...header.filter(([name]) => shared.test(name) && !stated.has(name.toLowerCase())), ...outputHeader];
}
