import type { Dataset, Fragment } from './dataset.js';

/** Whether an index is known to speak for any file: by a listing, or since the file was opened. */
export const hasIndex = ({ fragments }: Dataset): boolean => fragments.some(({ object }) => object.indexedFile);

/** Whether it has all of its file's rows, so that what an index says of the file holds for it. */
export const isWholeFile = ({ batches, part }: Fragment): boolean => !batches && !part;
