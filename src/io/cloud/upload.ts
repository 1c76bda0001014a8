// S3's multipart upload. The object appears, whole, only when the upload is completed.

import { ArrowError, invalidArgument, printable, quote } from '../../errors.js';
import { onAbort } from '../../runtime/abort.js';
import { ignore, Run } from '../../runtime/run.js';
import { inputName } from '../address.js';
import type { Reply } from '../http/reply.js';
import type { Ask, Resource } from '../http/resource.js';
import { Fault } from '../http/retry.js';
import { inBrowser } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Sink } from '../source.js';
import { encodePath, isFolderKey, queryOf, splitAddress } from './addressing.js';
import { xmlText } from './listing.js';

/** The object's URL with a query. */
type ResourceOf = (query: string) => Resource;

const FIRST_PART_BYTES = 2 ** 23;
const MOST_PARTS = 10_000;
const BYTES_IN_FLIGHT = 4 * FIRST_PART_BYTES;
const LONGEST_ANSWER = 2 ** 16;
/** How long a request that starts or ends the upload goes on after an abort, so that its outcome is known. */
const GRACE_MS = 5000;

/** Some stores want equal parts, so they grow only past 31 GiB, and then so that the most parts hold about 1 TiB. */
const partBytes = (index: number): number => FIRST_PART_BYTES * 2 ** Math.max(0, Math.floor(index / 1000) - 3);

/** `locate` takes a bucket, and the encoded key and query that follow it in a URL. */
export async function startUpload(
  address: string,
  locate: (bucket: string, rest: string) => Resource,
  signal: AbortSignal,
  onWarning: StorageOptions['onWarning'],
): Promise<Sink> {
  const { bucket, key } = splitAddress(address, 's3://bucket/key');
  if (isFolderKey(key)) throw invalidArgument('this names a folder; add a name for the object');
  const resourceOf: ResourceOf = (query) => locate(bucket, `/${encodePath(key)}${query && `?${query}`}`);
  const onLeftOpen = (id: string): void =>
    onWarning?.({
      code: 'UPLOAD_LEFT_OPEN',
      message: `${printable(inputName(address))}: the upload ${quote(id)} could not be aborted, and keeps its parts until it is`,
    });
  const id = await withGrace(signal, (run) =>
    send(resourceOf('uploads'), { method: 'POST' }, run, (text) => {
      const found = xmlText(text, 'UploadId');
      if (!found) throw new Fault('the answer names no upload; check the endpoint', { doubtful: true });
      return found;
    }),
  );
  return new Upload(resourceOf, id, signal, onLeftOpen);
}

class Upload implements Sink {
  readonly #resourceOf: ResourceOf;
  readonly #id: string;
  readonly #signal: AbortSignal;
  readonly #onLeftOpen: (id: string) => void;
  /** Owns the parts in flight. The first to fail ends it, with its error as the reason. */
  readonly #run: Run;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #spare: Uint8Array<ArrayBuffer>[] = [];
  readonly #etags: string[] = [];
  #part: Uint8Array<ArrayBuffer> | undefined;
  #filled = 0;
  #partCount = 0;
  #size = 0;

  constructor(resourceOf: ResourceOf, id: string, signal: AbortSignal, onLeftOpen: (id: string) => void) {
    this.#resourceOf = resourceOf;
    this.#id = id;
    this.#signal = signal;
    this.#onLeftOpen = onLeftOpen;
    this.#run = new Run().follow(signal);
  }

  async write(pieces: readonly Uint8Array[]): Promise<void> {
    this.#run.signal.throwIfAborted();
    for (const piece of pieces) {
      for (let at = 0; at < piece.length; ) {
        this.#part ??= await this.#emptyPart();
        const some = piece.subarray(at, at + this.#part.length - this.#filled);
        this.#part.set(some, this.#filled);
        this.#filled += some.length;
        at += some.length;
        if (this.#filled === this.#part.length) this.#sendPart();
      }
    }
  }

  async commit(): Promise<void> {
    if (this.#filled > 0 || this.#partCount === 0) this.#sendPart();
    await Promise.all(this.#inFlight);
    this.#run.signal.throwIfAborted();
    await this.#run.end();
    await withGrace(this.#signal, (run) => this.#complete(run));
  }

  async abort(reason: unknown): Promise<void> {
    await this.#run.end(reason);
    await Promise.all(this.#inFlight);
    const remove = (run: Run): Promise<void> =>
      send(this.#resource(), { method: 'DELETE', tolerate: [404] }, run, ignore);
    await withGrace(this.#signal, remove).catch(() => this.#onLeftOpen(this.#id));
  }

  async #emptyPart(): Promise<Uint8Array<ArrayBuffer>> {
    if (this.#partCount === MOST_PARTS) {
      throw new ArrowError('LIMIT_EXCEEDED', `an upload holds at most ${this.#size} bytes; write several objects`);
    }
    const size = partBytes(this.#partCount);
    while (this.#inFlight.size * size >= BYTES_IN_FLIGHT) await Promise.race(this.#inFlight);
    this.#run.signal.throwIfAborted();
    const spare = this.#spare.pop();
    return spare?.length === size ? spare : new Uint8Array(size);
  }

  #sendPart(): void {
    const part = this.#part ?? new Uint8Array(0);
    const body = part.subarray(0, this.#filled);
    const index = this.#partCount++;
    this.#size += body.length;
    this.#part = undefined;
    this.#filled = 0;
    const sending: Promise<void> = send(this.#resource(index + 1), { method: 'PUT', body }, this.#run, etagOf)
      .then(
        (etag) => {
          this.#etags[index] = etag;
          this.#spare.push(part);
        },
        (error) => this.#run.end(error),
      )
      .finally(() => this.#inFlight.delete(sending));
    this.#inFlight.add(sending);
  }

  async #complete(run: Run): Promise<void> {
    const parts = this.#etags.map(
      (etag, i) => `<Part><PartNumber>${i + 1}</PartNumber><ETag>${escapeXml(etag)}</ETag></Part>`,
    );
    const body = new TextEncoder().encode(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`);
    try {
      await send(this.#resource(), { method: 'POST', body }, run, checkCompleted);
    } catch (error) {
      // A try whose answer was lost may have worked, and then the next finds no upload.
      const mayBeDone = run.stats.requests > 1 && error instanceof ArrowError && error.code === 'NOT_FOUND';
      if (!mayBeDone || !(await this.#isStored(run))) throw error;
    }
  }

  #isStored(run: Run): Promise<boolean> {
    return send(this.#resourceOf(''), { method: 'HEAD' }, run, (_, reply) => {
      const [, parts = this.#partCount] = /-(\d+)"?$/.exec(reply.header('etag') ?? '') ?? [];
      return Number(reply.header('content-length')) === this.#size && Number(parts) === this.#partCount;
    }).catch(() => false);
  }

  #resource(partNumber?: number): Resource {
    return this.#resourceOf(queryOf({ partNumber: partNumber?.toString(), uploadId: this.#id }));
  }
}

/** With retries, also where `parse` throws a `Fault`. */
function send<T>(resource: Resource, ask: Ask, run: Run, parse: (text: string, reply: Reply) => T): Promise<T> {
  return resource.client.retrier(run).run(async () => {
    const reply = await resource.request(ask, run);
    return parse(reply.status < 300 ? await reply.text(LONGEST_ANSWER) : '', reply);
  });
}

async function withGrace<T>(signal: AbortSignal, work: (run: Run) => Promise<T>): Promise<T> {
  const run = new Run();
  const endSoon = (): void => {
    const timer = setTimeout(() => run.end(signal.reason), GRACE_MS);
    run.defer(() => clearTimeout(timer));
  };
  if (signal.aborted) endSoon();
  else run.defer(onAbort(signal, endSoon));
  try {
    return await work(run);
  } finally {
    await run.end();
  }
}

function etagOf(_: string, reply: Reply): string {
  const etag = reply.header('etag');
  if (etag) return etag;
  const advice = inBrowser() ? "add ETag to the headers that the bucket's CORS rule exposes" : 'check the endpoint';
  throw new ArrowError('IO', `the answer to a part has no ETag; ${advice}`);
}

/** S3 answers 200 at once, and says only at the end of the body whether it has worked. */
function checkCompleted(text: string): void {
  if (text.includes('</CompleteMultipartUploadResult>')) return;
  const code = /<Code>(\w{1,64})</.exec(text)?.[1];
  throw new Fault(`the server did not complete the upload${code ? `: ${code}` : ''}`);
}

const escapeXml = (text: string): string => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
