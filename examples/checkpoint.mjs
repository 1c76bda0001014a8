// Sums a column split by split. Stop it at any point, and the same command goes on from the last finished split.
// node examples/checkpoint.mjs progress.json fare 's3://bucket/trips/**/*.arrow'
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { scan } from 'longbow';

const [checkpoint, column, ...inputs] = process.argv.slice(2);

/** Renaming replaces the checkpoint in one step, so that a crash never leaves half of one. */
async function save(state) {
  await writeFile(`${checkpoint}.new`, JSON.stringify(state), { flush: true });
  await rename(`${checkpoint}.new`, checkpoint);
}

// The splits are saved too: they pin each file's version, and files that arrive later do not shift the count.
const state = existsSync(checkpoint)
  ? JSON.parse(await readFile(checkpoint, 'utf8'))
  : { splits: await scan(inputs, { columns: [column] }).splits(), done: 0, rows: 0, total: 0 };

for (const split of state.splits.slice(state.done)) {
  for await (const batch of scan(split, { values: 'plain' })) {
    for (const value of batch.column(0)) state.total += value ?? 0;
    state.rows += batch.numRows;
    batch.release();
  }
  state.done++;
  await save(state);
  console.error(`finished split ${state.done} of ${state.splits.length}`);
}
console.log(JSON.stringify({ rows: state.rows, total: state.total }));
