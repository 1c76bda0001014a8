// Converts NDJSON to Arrow, holding one batch at a time. The types are optional.
// node examples/from-ndjson.mjs events.ndjson events.arrow '{"id": "int64", "at": "timestamp[ms, tz=UTC]"}'
import { open } from 'node:fs/promises';
import { batchesFromRows, write } from 'longbow';

const [input, output, types = '{}'] = process.argv.slice(2);

async function* rows() {
  const file = await open(input);
  for await (const line of file.readLines()) if (line.trim()) yield JSON.parse(line);
}

console.log(JSON.stringify(await write(batchesFromRows(rows(), { types: JSON.parse(types) }), output)));
