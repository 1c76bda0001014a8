/** An identity from HTTP: the size, an ETag, and a date or nothing. An ETag should hold no space, but some do. */
const TAGGED = /^(\d* \S.*?) (?:[A-Z][a-z]+,? [\w -]+ \d\d:\d\d:\d\d[\w +-]*)?$/;
const FROM_HTTP = /^(\d*) .* /;

/**
 * Whether two identities of one address name the same version. Copies of an object on several servers share an ETag
 * and differ in date, so the date counts only where there is no ETag. Without `checkVersion`, HTTP compares only sizes.
 */
export function isSameVersion(a: string | undefined, b: string | undefined, checkVersion = true): boolean {
  const telling = (identity: string | undefined) =>
    identity?.match(checkVersion ? TAGGED : FROM_HTTP)?.[1].concat('\n') ?? identity;
  return telling(a) === telling(b);
}

/** What in an identity changes with the content: an ETag, or else a time. It is empty where only the size is known. */
export const versionTag = (identity: string): string => (identity.match(TAGGED)?.[1] ?? identity).replace(/^\d* */, '');
