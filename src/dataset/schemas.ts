// The schemas of a dataset's files. Where the folder's index has them, no file is opened.
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { Schema } from '../types/data-type.js';
import type { Fragment } from './dataset.js';
import { visitFragments } from './visits.js';

export async function firstSchemaOf(fragments: readonly Fragment[], run: Run): Promise<Schema> {
  const { object } = fragments[0];
  const file = object.listedFile;
  const indexed = file && (await (await loaded(import('./folder-index.js'))).indexedSchema(file, run));
  const read = async (opening: Run): Promise<Schema> => (await object.open(opening)).stored.schema;
  return indexed ?? (fragments.length > 1 ? withRun(run.fork(), read) : read(run));
}

/** Of the fragments at these places, in order. Only the first fragment's is sure to have its metadata. */
export async function* schemasOf(
  fragments: readonly Fragment[],
  indices: readonly number[],
  run: Run,
): AsyncGenerator<{ fragment: Fragment; schema: Schema }> {
  const indexedAt = (index: number): Schema | undefined => fragments[index].object.listedFile?.shape.stored.schema;
  const visits = visitFragments(
    fragments,
    indices.filter((index) => !indexedAt(index)),
    run,
  );
  try {
    for (const index of indices) {
      const indexed = indexedAt(index) && (index === 0 ? await firstSchemaOf(fragments, run) : indexedAt(index));
      const visit = indexed ? undefined : (await visits.next()).value;
      yield { fragment: fragments[index], schema: indexed ?? visit.reader.stored.schema };
      await visit?.close();
    }
  } finally {
    await visits.return(undefined);
  }
}
