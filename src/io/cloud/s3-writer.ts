// The requests that write one S3 object, each with its own headers and retries.
import { concatBytes } from '../../bytes.js';
import { ArrowError, hasCode } from '../../errors.js';
import { ignore, type Run } from '../../runtime/run.js';
import { alreadyExists } from '../already-exists.js';
import type { Host } from '../http/host.js';
import type { Reply } from '../http/reply.js';
import type { Ask, Resource } from '../http/resource.js';
import { Fault } from '../http/retry.js';
import { type HeaderMap, inBrowser } from '../http/transport.js';
import { queryOf } from './addressing.js';
import { xmlText } from './listing.js';
import { isPassingCode } from './s3-errors.js';
import { headersFor, type S3Step } from './s3-headers.js';

type RequestBody = NonNullable<Ask['body']>;

/** The object's URL with a query, to be asked with these headers. */
export type ResourceOf = (query: string, headers: HeaderMap) => Resource;

interface S3Request extends Ask {
  readonly step: Exclude<S3Step, 'read'>;
  readonly query?: string;
  /** These yield to the user's own. */
  readonly headers?: HeaderMap;
}

/** What the object is like once it is written. Its ETag is another under KMS or a customer's key. */
interface WrittenObject {
  readonly size: number;
  readonly parts: number;
  etag(): Promise<string>;
}

const METHODS = { put: 'PUT', start: 'POST', part: 'PUT', complete: 'POST', abort: 'DELETE', head: 'HEAD' } as const;
const LONGEST_ANSWER = 2 ** 16;

export class S3Writer {
  readonly #resourceOf: ResourceOf;
  readonly #headers: HeaderMap;
  readonly #host: Host;

  /** `headers` are the user's, for all the requests together. */
  constructor(resourceOf: ResourceOf, headers: HeaderMap, host: Host) {
    this.#resourceOf = resourceOf;
    this.#headers = headers;
    this.#host = host;
  }

  async put(body: RequestBody, contentType: string, run: Run): Promise<void> {
    const digest = await this.#md5(body);
    const headers = { 'content-type': contentType, ...checksumHeader(digest) };
    const written = { size: body.length, parts: 1, etag: async () => toHex(digest) };
    await this.#publish({ step: 'put', headers, body }, written, run, ignore);
  }

  /** Gives the id of a new multipart upload. */
  start(contentType: string, run: Run): Promise<string> {
    return this.#send({ step: 'start', query: 'uploads', headers: { 'content-type': contentType } }, run, (text) => {
      const id = xmlText(text, 'UploadId');
      if (!id) throw new Fault('the answer names no upload; check the endpoint', { doubtful: true });
      return id;
    });
  }

  /** Gives the part's ETag. */
  async putPart(uploadId: string, index: number, body: RequestBody, run: Run): Promise<string> {
    const query = queryOf({ partNumber: `${index + 1}`, uploadId });
    return this.#send({ step: 'part', query, headers: checksumHeader(await this.#md5(body)), body }, run, etagOf);
  }

  complete(uploadId: string, etags: readonly string[], size: number, run: Run): Promise<void> {
    const parts = etags.map(
      (etag, i) => `<Part><PartNumber>${i + 1}</PartNumber><ETag>${escapeXml(etag)}</ETag></Part>`,
    );
    const body = new TextEncoder().encode(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`);
    const etag = async () => `${toHex(await this.#md5(concatBytes(etags.map(fromHex))))}-${etags.length}`;
    const request = { step: 'complete', query: queryOf({ uploadId }), body } as const;
    return this.#publish(request, { size, parts: etags.length, etag }, run, (text) => this.#checkCompleted(text));
  }

  abort(uploadId: string, run: Run): Promise<void> {
    return this.#send({ step: 'abort', query: queryOf({ uploadId }), tolerate: [404] }, run, ignore);
  }

  /** Sends the request that makes the object appear, which is the one that its conditions decide. */
  async #publish(request: S3Request, written: WrittenObject, run: Run, check: (text: string) => void): Promise<void> {
    let tries = 0;
    const parse = (text: string, { status }: Reply): void => {
      if (status === 412) throw this.#failedCondition();
      check(text);
    };
    try {
      await this.#send({ ...request, tolerate: [412] }, run, parse, () => tries++);
    } catch (error) {
      // A try whose answer was lost may have worked. The next then finds no upload, or fails its condition.
      const mayBeDone = tries > 1 && hasCode(error, 'NOT_FOUND', 'ALREADY_EXISTS', 'SOURCE_CHANGED');
      if (!mayBeDone || !(await this.#isStored(written, run).catch(() => false))) throw error;
    }
  }

  async #isStored(written: WrittenObject, run: Run): Promise<boolean> {
    const head = await this.#send({ step: 'head' }, run, (_, reply) => reply);
    const etag = head.header('etag')?.replaceAll('"', '') ?? '';
    // Under a condition, a rival's object of the same size must not pass for this one.
    if (this.#headers['if-match'] || this.#headers['if-none-match']) return etag === (await written.etag());
    const [, parts = written.parts] = /-(\d+)$/.exec(etag) ?? [];
    return Number(head.header('content-length')) === written.size && Number(parts) === written.parts;
  }

  /** S3 answers 200 at once, and says only at the end of the body whether it has worked. */
  #checkCompleted(text: string): void {
    if (text.includes('</CompleteMultipartUploadResult>')) return;
    const code = /<Code>([\w.]{1,64})</.exec(text)?.[1];
    if (code === 'PreconditionFailed') throw this.#failedCondition();
    const reason = `the server did not complete the upload${code ? `: ${code}` : ''}`;
    if (!code || isPassingCode(code)) throw new Fault(reason);
    throw new ArrowError(code === 'NoSuchUpload' ? 'NOT_FOUND' : 'IO', reason);
  }

  #failedCondition(): ArrowError {
    if (this.#headers['if-none-match']) return alreadyExists();
    return new ArrowError(
      'SOURCE_CHANGED',
      'the object there is not the version that the condition names, and is kept',
    );
  }

  /** With retries, also where `parse` throws a `Fault`. */
  #send<T>(request: S3Request, run: Run, parse: (text: string, reply: Reply) => T, onTry?: () => void): Promise<T> {
    const { step, query = '', headers, ...ask } = request;
    const resource = this.#resourceOf(query, { ...headers, ...headersFor(step, this.#headers) });
    return resource.client.retrier(run).run(async () => {
      onTry?.();
      const reply = await resource.request({ ...ask, method: METHODS[step] }, run);
      return parse(reply.status < 300 ? await reply.text(LONGEST_ANSWER) : '', reply);
    });
  }

  /** MD5 is the one checksum that every store with S3's protocol takes, and it satisfies Object Lock. */
  async #md5(bytes: Uint8Array): Promise<Uint8Array> {
    return this.#host.md5?.(bytes) ?? (await import('@noble/hashes/legacy')).md5(bytes);
  }
}

function etagOf(_: string, reply: Reply): string {
  const etag = reply.header('etag');
  if (etag) return etag;
  const advice = inBrowser() ? "add ETag to the headers that the bucket's CORS rule exposes" : 'check the endpoint';
  throw new ArrowError('IO', `the answer to a part has no ETag; ${advice}`);
}

const checksumHeader = (digest: Uint8Array): HeaderMap => ({ 'content-md5': btoa(String.fromCharCode(...digest)) });
const toHex = (bytes: Uint8Array): string => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
const fromHex = (text: string): Uint8Array =>
  Uint8Array.from(text.match(/[\da-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));
const escapeXml = (text: string): string => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
