import type { Settings } from '../decode/options.js';
import type { Cache } from '../io/cache.js';
import type { ReadEvent } from '../io/events.js';
import type { Storage } from '../io/open.js';
import type { Cost, ObjectInput, OpenSource, Transfer } from '../io/source.js';
import type { Pool } from '../runtime/memory.js';

/** The `ArrowFile` or `Dataset` that some objects belong to, and whose scans come and go. */
export interface HandleStorage {
  /** Opens the version of the object that the handle has pinned, with its reads shared between the handle's scans. */
  open(object: { readonly input: ObjectInput }, transfer: Transfer): Promise<OpenSource>;
}

/** What all the objects and runs of one `scan` or `open` share. */
export interface Context extends Settings {
  readonly recover: boolean;
  readonly requireEndMarker: boolean | undefined;
  /** As the option gives it. */
  readonly index: boolean | ObjectInput | undefined;
  readonly signal: AbortSignal | undefined;
  readonly storage: Storage;
  readonly pool: Pool;
  readonly cache: Cache;
  /** The downloads that were opened for a schema, and wait for a run to read on. */
  readonly idleDownloads: Set<unknown>;
  /** Absent for a plain `scan`. */
  readonly handle?: HandleStorage;
  /** Tells `onWarning`, once for each message. */
  warn(code: string, message: string): void;
  readonly onEvent: ((event: ReadEvent) => void) | undefined;
  /** A source's own costs, with the options over them. */
  costOf(source: Cost): Cost;
}
