// Finds the rows nearest to a vector, reading only the embeddings, and then fetches just those rows' text.
// The file has `embedding`, a fixed-size list of float32, and `text`.
// node examples/nearest-neighbours.mjs https://example.com/passages.arrow '[0.1, 0.7, 0.2]' 5
import { open } from 'longbow';

const [input, vector, count = 5] = process.argv.slice(2);
const query = JSON.parse(vector);

function squaredDistance(numbers, start) {
  let sum = 0;
  for (let i = 0; i < query.length; i++) sum += (numbers[start + i] - query[i]) ** 2;
  return sum;
}

const file = await open(input);
const nearest = [];
let firstRow = 0;
for await (const batch of file.scan({ columns: ['embedding'] })) {
  const embeddings = batch.column('embedding');
  const { size } = embeddings.field.type;
  if (size !== query.length) throw new Error(`the embeddings have ${size} numbers, and the query ${query.length}`);
  const numbers = embeddings.children[0].valuesAs(Float32Array);
  for (let i = 0; i < batch.numRows; i++) {
    if (!embeddings.isValid(i)) continue;
    const squared = squaredDistance(numbers, i * size);
    if (nearest.length < count || squared < nearest.at(-1).squared) {
      nearest.push({ row: firstRow + i, squared });
      nearest.sort((a, b) => a.squared - b.squared).splice(count);
    }
  }
  firstRow += batch.numRows;
  batch.release();
}

const passages = await file.scan({ columns: ['text'], take: nearest.map(({ row }) => row) }).toRows();
for (const [rank, { row, squared }] of nearest.entries()) {
  console.log(JSON.stringify({ row, distance: Math.sqrt(squared), text: passages[rank].text }));
}
await file.close();
