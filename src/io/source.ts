import type { StorageOptions } from './options.js';

/** A user's own storage. It is called concurrently and within `size`, and never retried. */
export interface Source {
  readonly size: number;
  read(offset: number, length: number, options: { signal: AbortSignal }): Promise<Uint8Array>;
}

/** The part of Node's `FileHandle` that is used. */
export interface FileHandle {
  read(buffer: Uint8Array, offset: number, length: number, position: number): Promise<{ bytesRead: number }>;
  stat(): Promise<{ size: number; mtimeMs: number }>;
}

/** One object, whether by address or already in hand. */
export type ObjectInput =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | FileHandle
  | Source
  | Response
  | Promise<Response>
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** What a run lends to each read: the way to stop it, and where to count it. */
export interface Transfer {
  readonly signal: AbortSignal;
  /** Called for each request sent, retries included, or each read of a disk, Blob or `Source`. */
  countRequest(): void;
  countBytes(bytes: number): void;
  /** For an opening whose source will only be asked its version, and so needs no more of the tail than this. */
  readonly tailBytes?: number | undefined;
  /** For an opening that knows the version before it has the tail, which the persistent cache may then supply. */
  throughCache?(reader: VersionReader): VersionReader['readInto'];
}

export type VersionReader = Pick<RangeSource, 'identity' | 'readInto'>;

/** What reading costs on one kind of storage. Ranges are merged and split by it. */
export interface Cost {
  /** Reading across a gap of up to this many bytes is cheaper than one more read. */
  readonly gap: number;
  /** Where short reads are unusually cheap: the `gap` between scattered rows, and what one read costs, in bytes. */
  readonly shortReads?: { readonly gap: number; readonly cost: number } | undefined;
  /** A longer range is split, so that its parts run in parallel. */
  readonly readBytes: number;
  /** About as many bytes arrive in the time of one round trip. It is 0 where a round trip is too short to count. */
  readonly tripBytes: number;
  /** Reads in flight, unless the `concurrency` option says otherwise. */
  readonly concurrency: number;
  /** Bytes in flight or waiting to be pulled, unless the `readAhead` option says otherwise. */
  readonly readAhead: number;
}

/** One version of an object that can be read anywhere. */
export interface RangeSource {
  readonly kind: 'ranges';
  readonly size: number;
  /** Differs between versions of the object (ETag, size, modification time), and is the same in every process. */
  readonly identity: string;
  readonly cost: Cost;
  /** The last bytes of the object, which opening has read: the whole of a small one. */
  readonly tail: Uint8Array;
  /** The whole object where it is in memory already. Batches are then views over it, and it is never written. */
  readonly memory?: Uint8Array;
  /** Fills `target` or throws. It never settles while something may still write to `target`. */
  readInto(target: Uint8Array, offset: number, transfer: Transfer): Promise<void>;
  /** Frees what opening took from the system. A later read opens the same version again, or is `SOURCE_CHANGED`. */
  close(): Promise<void>;
}

/** An object that is read once, from its start. */
export interface SequenceSource {
  readonly kind: 'sequence';
  readonly size: number | undefined;
  /** As for ranges, where the object has an address and so can be opened again; else undefined. */
  readonly identity: string | undefined;
  /** The next chunk, or undefined at the end. An abort of the opening transfer's signal rejects it at once. */
  next(): Promise<Uint8Array | undefined>;
  /** Cancels what is unread. It may be called twice, and while `next` is pending; it never throws or waits on the peer. */
  close(): Promise<void>;
}

export type OpenSource = RangeSource | SequenceSource;

export interface ListHint {
  readonly prefix: string;
  readonly depth: number;
}

/** A file as a listing shows it. A store may leave out the size and the tag. */
export interface ListedFile {
  readonly path: string;
  readonly size?: number | undefined;
  /** Changes with the content: an ETag without its quotes, or on disk the modification time. */
  readonly tag?: string | undefined;
  /** An address of just the listed version, where the store keeps old ones. */
  readonly pinned?: string;
}

/** Takes the bytes of one object, which appears only on `commit`. One call at a time; after a failure, `abort`. */
export interface Sink {
  /** Of a device or a pipe, which has no earlier contents to read. */
  readonly isPipe?: boolean | undefined;
  /** The pieces may be changed once this settles. */
  write(pieces: readonly Uint8Array[]): Promise<void>;
  commit(): Promise<void>;
  /** Leaves the destination as it was. It never rejects. */
  abort(reason: unknown): Promise<void>;
}

/** One kind of address, such as a path or `s3:`. */
export interface Store {
  /** Opens one object. A folder on disk is `FolderError`; in an object store it is `NOT_FOUND`. */
  open(address: string, transfer: Transfer): Promise<OpenSource>;
  /**
   * The files at any depth below `folder`, in any order, as paths relative to it with `/` between the parts.
   * `folder` ends in `/` or is empty, and `folder + path` can be opened. A missing folder has no files.
   * `hint` only saves work: files that do not start with its `prefix` or have more parts than its `depth` may be left out.
   */
  list?(folder: string, hint: ListHint, transfer: Transfer): Promise<ListedFile[]>;
  /** Starts a new version of an object. Without `overwrite`, an object that is there by the commit is `ALREADY_EXISTS`. */
  create?(address: string, signal: AbortSignal, overwrite: boolean): Promise<Sink>;
}

/** A store is made once for each `scan` or `open`, so that its objects share credentials and a discovered region. */
export type StoreFactory = (options: StorageOptions) => Promise<Store>;

/** The stores of a platform by URL scheme; `file` also takes plain paths. */
export type Stores = Readonly<Record<string, StoreFactory>>;

declare module '../platform.js' {
  interface Platform {
    stores?: Stores;
  }
}
