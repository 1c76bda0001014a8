// How a file is known again. Its size and footer do not tell, since a rewrite with other values can keep both.

import { concatBytes } from '../bytes.js';
import type { Fetcher } from '../io/fetcher.js';
import { versionTag } from '../io/identity.js';
import type { ListedFile, RangeSource } from '../io/source.js';
import type { Range } from '../ranges.js';
import type { Run } from '../runtime/run.js';
import type { Fingerprints } from './format/directory.js';
import type { Pin } from './format/root.js';
import { fingerprint } from './format/xxhash.js';

const TAIL_BYTES = 2 ** 14;
const SAMPLES = 16;
const SAMPLE_BYTES = 2 ** 14;

const tagOf = (text: string | undefined): number => (text ? fingerprint(new TextEncoder().encode(text)) : 0);

export const openedTagOf = ({ identity }: RangeSource): number => tagOf(versionTag(identity));

export function pinOf(source: RangeSource, listed: ListedFile | undefined): Pin {
  const openedTag = openedTagOf(source);
  return { size: source.size, openedTag, listedTag: listed ? tagOf(listed.tag) : openedTag };
}

/** Whether a listing shows the version that was pinned. */
export const isListedAs = (pin: Pin, { size, tag }: ListedFile): boolean =>
  size === pin.size && pin.listedTag !== 0 && tagOf(tag) === pin.listedTag;

/** Opening has read these bytes, so they cost nothing to compare. */
export async function tailFingerprint(fetcher: Fetcher, run: Run): Promise<number> {
  const { size } = fetcher.source;
  return fingerprint(await fetcher.bytes([Math.max(0, size - TAIL_BYTES), size], run));
}

/** Of evenly spaced samples, or of all of a small file. */
export async function samplesFingerprint(fetcher: Fetcher, run: Run): Promise<number> {
  const { size } = fetcher.source;
  const sample = (i: number): Range => {
    const start = Math.floor((i * size) / SAMPLES);
    return [start, start + SAMPLE_BYTES];
  };
  const ranges =
    size <= SAMPLES * SAMPLE_BYTES ? [[0, size] as Range] : Array.from({ length: SAMPLES }, (_, i) => sample(i));
  const held = await fetcher.hold(ranges, run);
  return fingerprint(concatBytes(ranges.map(([start, end]) => held.get(start, end) as Uint8Array)));
}

export async function fingerprintsOf(fetcher: Fetcher, run: Run): Promise<Fingerprints> {
  const [tail, samples] = await Promise.all([tailFingerprint(fetcher, run), samplesFingerprint(fetcher, run)]);
  const { memory } = fetcher.source;
  return { tail, samples, whole: memory ? fingerprint(memory) : 0 };
}
