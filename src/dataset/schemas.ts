// The schemas of a dataset's files. Where statistics have them, no file is opened.
import type { Fragment } from '../formats/fragment.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import type { Schema } from '../types/data-type.js';
import type { FragmentList } from './dataset.js';
import { openFragments } from './open-fragments.js';

export async function firstSchemaOf({ fragments }: FragmentList, run: Run): Promise<Schema> {
  const [first] = fragments;
  const read = async (opening: Run): Promise<Schema> => (await first.open(opening)).stored.schema;
  return (await first.statistics?.schema(run)) ?? (fragments.length > 1 ? withRun(run.fork(), read) : read(run));
}

/** Of the fragments at these places, in order. Only the first fragment's is sure to have its metadata. */
export async function* schemasOf(
  list: FragmentList,
  indices: readonly number[],
  run: Run,
): AsyncGenerator<{ fragment: Fragment; schema: Schema }> {
  const unknown = indices.filter((index) => !list.fragments[index].statistics);
  const opening = openFragments(list, unknown, run);
  try {
    for (const index of indices) {
      const fragment = list.fragments[index];
      if (fragment.statistics) {
        yield {
          fragment,
          schema: index === 0 ? await firstSchemaOf(list, run) : fragment.statistics.group.stored.schema,
        };
        continue;
      }
      const opened = (await opening.next()).value;
      yield { fragment, schema: opened.reader.stored.schema };
      await opened.close();
    }
  } finally {
    await opening.return(undefined);
  }
}
