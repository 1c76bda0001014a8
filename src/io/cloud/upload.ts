// Cuts an output into the parts of an S3 upload. The object appears, whole, only on the commit.

import { arrowError, hint, invalidArgument, printable, quote } from '../../errors.js';
import { onAbort } from '../../runtime/abort.js';
import { Run } from '../../runtime/run.js';
import { inputName } from '../address.js';
import type { Host } from '../http/host.js';
import type { Resource } from '../http/resource.js';
import type { HeaderMap } from '../http/transport.js';
import type { StorageOptions } from '../options.js';
import type { Sink } from '../source.js';
import { encodePath, isFolderKey, splitAddress } from './addressing.js';
import { contentTypeOf } from './content-type.js';
import { type ResourceOf, S3Writer } from './s3-writer.js';

export interface UploadSettings {
  /** Takes a bucket, and the encoded key and query that follow it in a URL. */
  locate(bucket: string, rest: string, headers: HeaderMap): Resource;
  readonly headers: HeaderMap;
  readonly partSize: number | undefined;
  readonly endpoint: string | undefined;
  readonly region: string;
  readonly host: Host;
  readonly signal: AbortSignal;
  readonly onWarning: StorageOptions['onWarning'];
}

const DEFAULT_PART_SIZE = 2 ** 23;
/** S3 refuses a smaller part, unless it is the last. */
const SMALLEST_PART = 5 * 2 ** 20;
const LARGEST_PART = 2 ** 30;
const MOST_PARTS = 10_000;
const PARTS_IN_FLIGHT = 4;
/** How long a request that starts or ends the upload goes on after an abort, so that its outcome is known. */
const GRACE_MS = 5000;

/** By default parts grow past 31 GiB of output, so that the most parts hold about 1 TiB. R2 refuses unequal parts. */
export function sizeOfPart(index: number, { partSize, endpoint = '', region }: UploadSettings): number {
  const isR2 = region === 'auto' || endpoint.includes('.r2.cloudflarestorage.com');
  const doublings = isR2 ? 0 : Math.max(0, Math.floor(index / 1000) - 3);
  return partSize ?? DEFAULT_PART_SIZE * 2 ** doublings;
}

/** Sends nothing until it has a whole part, since less than that is one PUT. */
export class Upload implements Sink {
  readonly #address: string;
  readonly #settings: UploadSettings;
  readonly #writer: S3Writer;
  /** Owns the parts in flight. The first to fail ends it, with its error as the reason. */
  readonly #run: Run;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #spare: Uint8Array<ArrayBuffer>[] = [];
  readonly #etags: string[] = [];
  /** Of the multipart upload, once that has started. */
  #id: string | undefined;
  #part: Uint8Array<ArrayBuffer> | undefined;
  #filled = 0;
  #partCount = 0;
  #size = 0;

  constructor(address: string, settings: UploadSettings) {
    const { bucket, key } = splitAddress(address, 's3://bucket/key');
    if (isFolderKey(key)) throw invalidArgument('this names a folder; add a name for the object');
    const { partSize = DEFAULT_PART_SIZE } = settings;
    if (partSize < SMALLEST_PART || partSize > LARGEST_PART) {
      throw invalidArgument([hint('s3.partSize'), ` must be from 5 MiB to 1 GiB, not ${partSize} bytes`]);
    }
    const path = `/${encodePath(key)}`;
    const resourceOf: ResourceOf = (query, headers) => settings.locate(bucket, path + (query && `?${query}`), headers);
    this.#address = address;
    this.#settings = settings;
    this.#writer = new S3Writer(resourceOf, settings.headers, settings.host);
    this.#run = new Run().follow(settings.signal);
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
        if (this.#filled === this.#part.length) await this.#sendPart();
      }
    }
  }

  async commit(): Promise<void> {
    const id = this.#id;
    if (id && this.#filled > 0) await this.#sendPart();
    await Promise.all(this.#inFlight);
    this.#run.signal.throwIfAborted();
    await this.#run.end();
    await withGrace(this.#settings.signal, (run) => {
      if (id) return this.#writer.complete(id, this.#etags, this.#size, run);
      const body = this.#part?.subarray(0, this.#filled) ?? new Uint8Array(0);
      return this.#writer.put(body, contentTypeOf(this.#address, body), run);
    });
  }

  async abort(reason: unknown): Promise<void> {
    await this.#run.end(reason);
    await Promise.all(this.#inFlight);
    const id = this.#id;
    if (!id) return;
    const { signal, onWarning } = this.#settings;
    await withGrace(signal, (run) => this.#writer.abort(id, run)).catch(() => {
      const what = `the upload ${quote(id)} could not be aborted, and keeps its parts until it is`;
      onWarning?.({ code: 'UPLOAD_LEFT_OPEN', message: `${printable(inputName(this.#address))}: ${what}` });
    });
  }

  async #emptyPart(): Promise<Uint8Array<ArrayBuffer>> {
    if (this.#partCount === MOST_PARTS) {
      const reason = `an upload holds at most ${MOST_PARTS} parts, which came to ${this.#size} bytes`;
      throw arrowError('LIMIT_EXCEEDED', [reason, '; raise ', hint('s3.partSize')]);
    }
    const size = sizeOfPart(this.#partCount, this.#settings);
    const bytesInFlight = PARTS_IN_FLIGHT * sizeOfPart(0, this.#settings);
    while (this.#inFlight.size * size >= bytesInFlight) await Promise.race(this.#inFlight);
    this.#run.signal.throwIfAborted();
    const spare = this.#spare.pop();
    return spare?.length === size ? spare : new Uint8Array(size);
  }

  /** Waits for the upload to start, but not for the part to arrive. */
  async #sendPart(): Promise<void> {
    const part = this.#part as Uint8Array<ArrayBuffer>;
    const body = part.subarray(0, this.#filled);
    this.#id ??= await withGrace(this.#settings.signal, (run) =>
      this.#writer.start(contentTypeOf(this.#address, body), run),
    );
    const index = this.#partCount++;
    this.#size += body.length;
    this.#part = undefined;
    this.#filled = 0;
    const sending: Promise<void> = this.#writer
      .putPart(this.#id, index, body, this.#run)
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
