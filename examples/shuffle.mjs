// Feeds a training loop every row once, in an order that the seed fixes. Give it the count of rows done, and it goes on from there.
// The file has `id` and `embedding`, a fixed-size list of float32.
// node examples/shuffle.mjs passages.arrow 42 [ROWS_DONE] [WINDOW]
import { open } from 'longbow';

/** It holds `limit` rows at a time. Each such window draws the whole order again, so make it as large as memory allows. */
async function* shuffled(file, seed, done, limit) {
  const rows = await file.scan().countRows();
  for (let offset = done; offset < rows; offset += limit) {
    const options = { columns: ['id', 'embedding'], sample: { rows, seed }, offset, limit };
    for await (const batch of file.scan(options)) {
      const embeddings = batch.column('embedding');
      const { size } = embeddings.field.type;
      const numbers = embeddings.children[0].valuesAs(Float32Array);
      for (const [row, id] of batch.column('id').toArray().entries()) {
        yield { id, embedding: embeddings.isValid(row) ? numbers.subarray(row * size, (row + 1) * size) : null };
      }
    }
  }
}

const [input, seed, done = 0, window = 65_536] = process.argv.slice(2);
const file = await open(input, { values: 'plain' });
for await (const { id, embedding } of shuffled(file, Number(seed), Number(done), Number(window))) {
  console.log(JSON.stringify({ id, length: embedding && Math.hypot(...embedding) }));
}
await file.close();
