import { invalidArgument, type Words } from '../../errors.js';
import { parseWebUrl } from '../http/resource.js';
import type { ListHint } from '../source.js';

/** `scheme://bucket/key`, split by hand: `URL` rewrites `?`, `#`, `%` and dot segments, all of which a key may hold. */
export function splitAddress(address: string, form: string): { bucket: string; key: string } {
  const [, bucket, key = ''] = /^\w+:\/\/([\w$][\w.-]*)(?:\/(.*))?$/s.exec(address) ?? [];
  if (!bucket) throw invalidArgument(`the address must have the form ${form}; credentials go in the options`);
  return { bucket, key };
}

/** Percent-encodes all but RFC 3986's unreserved characters, which is the form that signatures are made over. */
export function encodePart(text: string): string {
  if (/\p{Surrogate}/u.test(text)) throw invalidArgument('the address is not well-formed Unicode');
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export const encodePath = (key: string): string => key.split('/').map(encodePart).join('/');

/** A query string of the parameters that have a value. */
export function queryOf(parameters: Record<string, string | undefined>): string {
  return Object.entries(parameters)
    .flatMap(([name, value]) => (value ? `${name}=${encodePart(value)}` : []))
    .join('&');
}

/** An endpoint with no `/` at its end. `name` says where it was set. */
export function parseEndpoint(text: string, name: Words): string {
  const url = parseWebUrl(text);
  if (!url || url.search || url.username || url.password) {
    throw invalidArgument([name, ' must be an http: or https: URL with no query or login']);
  }
  return url.origin + url.pathname.replace(/\/+$/, '');
}

/** Asking a store to stop at the next `/` leaves out the files that are too deep to match. */
export const delimiterFor = ({ prefix, depth }: ListHint): string | undefined =>
  prefix.split('/').length >= depth ? '/' : undefined;

/** Whether a key stands for a folder: the root, a console's placeholder, or Hadoop's. */
export const isFolderKey = (key: string): boolean => /(^|\/|_\$folder\$)$/.test(key);
