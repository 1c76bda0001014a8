// S3 refuses or ignores a header on a request that does not take it, so the user's headers are sorted by request.
import type { HeaderMap } from '../http/transport.js';

/** `put` writes a whole object. The four after it are the requests of a multipart upload. */
export type S3Step = 'read' | 'put' | 'start' | 'part' | 'complete' | 'abort' | 'head';

/** The first pattern that matches a header's name decides. A header that none matches goes on every request. */
const TAKEN_BY: readonly (readonly [RegExp, readonly S3Step[]])[] = [
  [/^if-/, ['read', 'put', 'complete']],
  [/^x-amz-server-side-encryption-customer-/, ['read', 'put', 'start', 'part', 'head']],
  [/^x-amz-(acl|grant-|meta-|object-lock-|server-side-encryption|storage-class|tagging|website-)/, ['put', 'start']],
  [/^(cache-control|content-(disposition|encoding|language|type)|expires)$/, ['read', 'put', 'start']],
];

export function headersFor(step: S3Step, headers: HeaderMap): HeaderMap {
  const isTaken = (name: string): boolean => TAKEN_BY.find(([names]) => names.test(name))?.[1].includes(step) ?? true;
  return Object.fromEntries(Object.entries(headers).filter(([name]) => isTaken(name)));
}
