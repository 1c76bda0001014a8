// Adds up what is read of the viewer's input, for a person who waits on it.
import type { Dataset, ReadEvent } from '../../node.js';
import type { Traffic } from './protocol.js';

/** The map of what was read has this many parts. */
const MAP_PARTS = 720;

type ByteRange = Extract<ReadEvent, { type: 'range' }>;

export class Meter {
  #bytes = 0;
  #requests = 0;
  readonly #map = new Uint8Array(MAP_PARTS);
  /** Where each file starts when they are laid end to end, once they are known. */
  #layout: { starts: ReadonlyMap<string, number>; size: number } | undefined;
  readonly #early: ByteRange[] = [];
  #openReads = 0;
  #heardAt = 0;

  get traffic(): Traffic {
    const silentMs = this.#openReads > 0 ? performance.now() - this.#heardAt : null;
    return { bytes: this.#bytes, requests: this.#requests, silentMs, map: this.#map.join('') };
  }

  readonly onEvent = (event: ReadEvent): void => {
    const { type } = event;
    if (type === 'request' || type === 'bytes' || (type === 'start' && this.#openReads === 0))
      this.#heardAt = performance.now();
    if (type === 'start') this.#openReads++;
    else if (type === 'end') this.#openReads--;
    else if (type === 'request') this.#requests++;
    else if (type === 'bytes') this.#bytes += event.length;
    else if (type === 'range') this.#mark(event);
  };

  layOut(files: Dataset['files']): void {
    const starts = new Map<string, number>();
    let end = 0;
    for (const { name, size = 0 } of files) {
      starts.set(name, end);
      end += size;
    }
    this.#layout = { starts, size: end };
    for (const range of this.#early.splice(0)) this.#mark(range);
  }

  #mark(range: ByteRange): void {
    if (!this.#layout) this.#early.push(range);
    const start = this.#layout?.starts.get(range.name);
    if (start === undefined || !this.#layout?.size) return;
    const scale = MAP_PARTS / this.#layout.size;
    const from = start + range.offset;
    this.#map.fill(1, Math.floor(from * scale), Math.ceil((from + range.length) * scale));
  }
}
