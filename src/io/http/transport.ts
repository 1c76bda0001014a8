/** Header names are in lower case. */
export type HeaderMap = Record<string, string>;

export interface Request {
  readonly method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  /** Already encoded, and sent as it is: a key may hold dot segments that `URL` would remove. */
  readonly url: string;
  readonly headers: HeaderMap;
  readonly body?: Uint8Array<ArrayBuffer>;
}

export interface Head {
  readonly status: number;
  /** Where the platform followed redirects to, if it did. */
  readonly redirectedTo?: string;
  header(name: string): string | undefined;
}

/** One request and its response. After `cancel`, what is pending need never settle. */
export interface Exchange {
  readonly head: Promise<Head>;
  /** Whether the request is still waiting behind others, so that the server cannot be blamed for the silence. */
  isQueued(): boolean;
  /** The next chunk of the body, with any content encoding undone, or undefined at its end. */
  next(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

/** Sends one request, with no retry. Only a browser follows redirects. */
export type Transport = (request: Request) => Exchange;

export const PROXY_ADVICE = 'check HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY';

/** Whether this is a page or its Worker, where CORS rules what may be sent and seen. */
export const inBrowser = (): boolean => 'document' in globalThis || 'importScripts' in globalThis;

export const originOf = (url: string): string => url.slice(0, `${url}/`.indexOf('/', 'https://'.length));

/** The headers that cannot be credentials, and so may go to any origin. */
export function publicHeaders(headers: HeaderMap): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => /^(range|accept.*|user-agent)$/.test(name)));
}

export function contentEncoding(head: Head): string | undefined {
  // S3 keeps `aws-chunked` from an upload, and tools store a charset here; clients pass over what they do not know.
  return /\b(gzip|deflate|br|zstd)\b/.exec(head.header('content-encoding')?.toLowerCase() ?? '')?.[0];
}
