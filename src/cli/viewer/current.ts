import { ArrowError } from '../../node.js';
import type { Opened } from './opened.js';

/** The version of the input that is served. It moves on only when a page is loaded, and never under one that is open. */
export class Current {
  opened: Opened;
  readonly #open: () => Promise<Opened>;

  constructor(opened: Opened, open: () => Promise<Opened>) {
    this.opened = opened;
    this.#open = open;
  }

  /** Loads do not wait for each other, since one may hang on the store. */
  async refresh(): Promise<Opened> {
    const before = this.opened;
    if (!(await before.dataset.changed())) return this.opened;
    const fresh = await this.#open();
    const unused = this.opened === before ? before : fresh;
    if (unused === before) this.opened = fresh;
    await unused.dataset.close();
    return this.opened;
  }

  /** Fails unless this is the version that is served. */
  pinned(version: unknown): Opened {
    if (version === this.opened.overview.version) return this.opened;
    throw new ArrowError('SOURCE_CHANGED', 'the file has changed; reload the page');
  }
}
