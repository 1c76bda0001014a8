import { arrowError, printable } from '../../api/inner.js';
import { ArrowError } from '../../node.js';
import { messageOf } from '../failure.js';
import { renamedPlaces } from '../places.js';
import type { Opened } from './opened.js';

/** An error for the page, which need not be told the name of its only file. */
export function wordsOf(error: unknown, { dataset: { files } }: Opened): string {
  if (!(error instanceof ArrowError && error.parts) || files.length > 1) return messageOf(error);
  const places = renamedPlaces(error.parts.places, printable(files[0].name));
  return messageOf(arrowError(error.code, error.parts.reason, {}, places));
}
