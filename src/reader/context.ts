import type { Settings } from '../decode/options.js';
import type { Pool } from '../pool.js';
import type { Storage } from '../sources/open.js';
import type { Cost } from '../sources/source.js';

/** What all the objects and runs of one `scan` or `open` share. */
export interface Context extends Settings {
  readonly recover: boolean;
  readonly signal: AbortSignal | undefined;
  readonly storage: Storage;
  readonly pool: Pool;
  /** Tells `onWarning`, once for each message. */
  warn(code: string, message: string): void;
  /** A source's own costs, with the options over them. */
  costOf(source: Cost): Cost;
}
