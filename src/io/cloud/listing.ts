import { ArrowError } from '../../errors.js';
import { Fault } from '../http/retry.js';
import type { ListedFile } from '../source.js';
import { isFolderKey } from './addressing.js';

export interface Page {
  /** Their paths are whole keys. */
  readonly files: readonly ListedFile[];
  /** What asks for the next page. A page may be short or empty and still have one. */
  readonly next: string | undefined;
}

/** The files on all pages, relative to the key `folder`. */
export async function listPages(folder: string, fetchPage: (token?: string) => Promise<Page>): Promise<ListedFile[]> {
  const files = new Map<string, ListedFile>();
  const tokens = new Set<string>();
  let token: string | undefined;
  do {
    const page = await fetchPage(token);
    for (const { path: key, ...file } of page.files) {
      if (key.startsWith(folder) && !isFolderKey(key)) files.set(key, { ...file, path: key.slice(folder.length) });
    }
    token = page.next;
    if (token && tokens.has(token))
      throw new ArrowError('IO', 'the listing goes round in a circle; check the endpoint');
    if (token) tokens.add(token);
  } while (token);
  return [...files.values()];
}

/** From the texts of a listing. */
export const listedFile = (path: string, size: string | undefined, etag: string | undefined): ListedFile => ({
  path,
  size: /^\d{1,15}$/.test(size ?? '') ? Number(size) : undefined,
  tag: etag?.replace(/^W\/|"/g, '') || undefined,
});

export const notAListing = (): Fault =>
  new Fault('the answer is not a whole listing; check the endpoint', { doubtful: true });

/** A page that broke off must not pass for the last one. */
export function checkXmlRoot(xml: string, root: string): void {
  if (!new RegExp(`</${root}>|<${root}\\b[^<>]*/>`).test(xml)) throw notAListing();
}

/** What is inside each element of a name. Listings are flat enough that no element holds one of its own name. */
export function xmlElements(xml: string, name: string): string[] {
  return xml
    .split(`</${name}>`)
    .slice(0, -1)
    .map((before) => before.split(new RegExp(`<${name}(?:\\s[^<>]*)?>`)).at(-1) as string);
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function xmlText(xml: string, name: string): string | undefined {
  return xmlElements(xml, name)[0]?.replace(
    /&(?:(amp|lt|gt|quot|apos)|#(x[\da-fA-F]+|\d+));/g,
    (whole, entity, code) => {
      if (entity) return ENTITIES[entity];
      const point = Number(`0${code}`);
      return point <= 0x10ffff ? String.fromCodePoint(point) : whole;
    },
  );
}

export function decodeKey(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw notAListing();
  }
}
