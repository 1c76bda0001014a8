import { platform } from '../platform.js';

/** The scheme of an address, in lower case; `file` for a path. */
export function schemeOf(address: string): string {
  return /^(?:[a-z][a-z\d+.-]+(?=:\/\/)|(?:blob|data)(?=:))/i.exec(address)?.[0].toLowerCase() ?? 'file';
}

const isWeb = (address: string): boolean => /^https?:\/\//i.test(address);

/** Whether an address may be a folder or a glob. */
export function canList(address: string): boolean {
  return /^(file|s3a?|gs|az|azure|abfss?|hf)$/.test(schemeOf(address));
}

/**
 * A string or URL as an address. Only a web address is percent-encoded: a `file:` URL becomes a path and an object
 * store's `URL` its plain key, so that a listed name can be joined to either. In a page, a path is relative to the page.
 */
export function addressOf(input: unknown): string | undefined {
  if (typeof input !== 'string' && !(input instanceof URL)) return undefined;
  const text = String(input);
  try {
    if (/^file:\//i.test(text)) {
      const { host, pathname } = new URL(text);
      return (host && `//${host}`) + decodeURIComponent(pathname).replace(/^\/(?=[a-z]:\/)/i, '');
    }
    if (!platform.stores && schemeOf(text) === 'file' && globalThis.location) return new URL(text, location.href).href;
    return input instanceof URL && canList(text) ? decodeURIComponent(text) : text;
  } catch {
    return text; // Malformed: its store says so.
  }
}

/** What to call an input in messages and in the `fileName` column. It holds no secret. */
export function inputName(input: unknown): string {
  const address = addressOf(input);
  if (address !== undefined) return withoutSecrets(address);
  const { name, url, byteLength, size, stat } = Object(input);
  if (typeof url === 'string' && isWeb(url)) return withoutSecrets(url);
  if (byteLength !== undefined) return 'the bytes';
  if (input instanceof Blob) return name || 'the Blob';
  if (isReadOnce(input)) return 'the stream';
  if (size !== undefined) return 'the source';
  return stat ? 'the file handle' : 'the input';
}

const CONTAINER_AT_ACCOUNT = /^(az|azure|abfss?):\/\/[\w$-]+@[\w.-]+(\/|$)/i;

function withoutSecrets(address: string): string {
  const scheme = schemeOf(address);
  if (scheme === 'file') return address;
  if (scheme === 'data') return 'the data: URL';
  // A password that was not encoded may hold `/`, `?` or `#`. What gives it away is a colon that no port follows.
  const anonymous = CONTAINER_AT_ACCOUNT.test(address)
    ? address
    : address.replace(/^([^/]*\/\/)(?:[^/?#]*|[^/?#:[]*:(?!\d*(?:[/?#]|$))[^@]*)@/s, '$1');
  // A key may hold `?` and `#`, so there only what has the shape of a query is dropped.
  return anonymous.replace(canList(address) ? /\?[^/]*=.*/s : /[?#].*/s, '');
}

export const isResponse = (input: unknown): input is Response =>
  typeof Object(input).status === 'number' && 'body' in (input as object);

/** Whether an input is used up by one run. */
export function isReadOnce(input: unknown): boolean {
  const value = Object(input);
  return isResponse(value) || !!(value.then || value.getReader || value[Symbol.asyncIterator]);
}
