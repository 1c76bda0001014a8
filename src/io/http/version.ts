// What the headers of a response say about the object, and about the part of it that they bring.
import { contentEncoding, type Head } from './transport.js';

/** What is known of one version of an object. A server may state, or let a page see, any or none of these. */
export interface Version {
  readonly size: number | undefined;
  readonly etag: string | undefined;
  readonly modified: string | undefined;
}

/** Half open. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

function count(text: string | undefined): number | undefined {
  return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function contentLength(head: Head): number | undefined {
  return contentEncoding(head) ? undefined : count(head.header('content-length'));
}

export function contentSpan(head: Head): Span | undefined {
  const [, first, last] = /^bytes[ =](\d+)-(\d+)\//i.exec(head.header('content-range') ?? '') ?? [];
  return last !== undefined && Number(first) <= Number(last) ? { start: +first, end: +last + 1 } : undefined;
}

export function versionOf(head: Head): Version {
  return {
    size: head.status === 200 ? contentLength(head) : count(head.header('content-range')?.split('/')[1]),
    // ETags are compared here and not sent in If-Match, which a weak one always fails and which needs a preflight.
    etag: head.header('etag')?.replace(/^W\/|"/g, ''),
    modified: head.header('last-modified'),
  };
}

export const identityOf = ({ size, etag, modified }: Version): string => [size, etag, modified].join(' ');

/** What either side leaves out cannot differ. As in `isSameVersion`, an ETag overrules the date. */
export function hasChanged(pinned: Version, head: Head, checkVersion: boolean): boolean {
  const seen = versionOf(head);
  const differs = (key: keyof Version): boolean =>
    pinned[key] !== undefined && seen[key] !== undefined && pinned[key] !== seen[key];
  return differs('size') || (checkVersion && (differs('etag') || (!(pinned.etag && seen.etag) && differs('modified'))));
}
