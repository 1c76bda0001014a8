import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ArrowError } from '../node.js';
import { messageOf } from './failure.js';
import { withTemporaryPath } from './output/file.js';
import { placeOf } from './text.js';

/** The copy's name means nothing to the user, so errors leave it out. */
export const withTemporaryCopy = <T>(
  chunks: AsyncIterable<Uint8Array>,
  use: (path: string) => Promise<T>,
): Promise<T> =>
  withTemporaryPath(join(tmpdir(), `longbow-${crypto.randomUUID()}`), async (path) => {
    await writeFile(path, chunks, { flag: 'wx', mode: 0o600 });
    return use(path).catch((error) => {
      if (!(error instanceof ArrowError)) throw error;
      const places = error.places.filter((place) => place !== placeOf(path));
      throw new ArrowError(error.code, messageOf(error, places), { cause: error.cause });
    });
  });
