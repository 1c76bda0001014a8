import { ArrowError } from '../../node.js';
import { messageOf } from '../failure.js';
import { renamedPlaces } from '../places.js';
import { placeOf } from '../text.js';
import type { Opened } from './opened.js';

/** An error for the page, which need not be told the name of its only file. */
export function wordsOf(error: unknown, { dataset: { files } }: Opened): string {
  if (!(error instanceof ArrowError) || files.length > 1) return messageOf(error);
  return messageOf(error, renamedPlaces(error.places, placeOf(files[0].name)));
}
