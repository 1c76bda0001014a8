import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { arrowError, printable } from '../api/inner.js';
import { ArrowError } from '../node.js';
import { withTemporaryPath } from './output/file.js';

/** The copy's name means nothing to the user, so errors leave it out. */
export const withTemporaryCopy = <T>(
  chunks: AsyncIterable<Uint8Array>,
  use: (path: string) => Promise<T>,
): Promise<T> =>
  withTemporaryPath(join(tmpdir(), `longbow-${crypto.randomUUID()}`), async (path) => {
    await writeFile(path, chunks, { flag: 'wx', mode: 0o600 });
    return use(path).catch((error) => {
      if (!(error instanceof ArrowError && error.parts)) throw error;
      const places = error.parts.places.filter((place) => place !== printable(path));
      throw arrowError(error.code, error.parts.reason, { cause: error.cause }, places);
    });
  });
