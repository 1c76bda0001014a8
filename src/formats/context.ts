import type { Settings } from '../decode/options.js';
import type { Cache } from '../io/cache.js';
import type { Storage } from '../io/open.js';
import type { Cost, ObjectInput, OpenSource, Transfer } from '../io/source.js';
import type { Pool } from '../runtime/memory.js';
import type { RecentBuffers } from './ipc/recent-buffers.js';

/** What an `ArrowFile` or a `Dataset` does for its objects, whose scans come and go. */
export interface Keeper {
  /** In place of the storage's own. */
  open(object: { readonly input: ObjectInput }, transfer: Transfer): Promise<OpenSource>;
  /** Whether there is room to keep the object's trailer and headers between scans. */
  keeps(object: { readonly input: ObjectInput }): boolean;
  /** For a new object. */
  recentBuffers(): RecentBuffers;
}

/** What all the objects and runs of one `scan` or `open` share. */
export interface Context extends Settings {
  readonly recover: boolean;
  /** As the option gives it. */
  readonly index: boolean | ObjectInput | undefined;
  readonly signal: AbortSignal | undefined;
  readonly storage: Storage;
  readonly pool: Pool;
  readonly cache: Cache;
  readonly keeper?: Keeper;
  /** Tells `onWarning`, once for each message. */
  warn(code: string, message: string): void;
  /** Hears of each footer's metadata, perhaps more than once. */
  onFooter?(metadata: ReadonlyMap<string, string>): void;
  /** Hears of each compressed batch that is read. */
  onCompressed?(): void;
  /** A source's own costs, with the options over them. */
  costOf(source: Cost): Cost;
}
