// Converts CSV to Arrow with csv-parse, holding one batch at a time. A column whose type is not named stays text.
// node examples/from-csv.mjs orders.csv orders.arrow '{"id": "int64", "price": "decimal(10, 2)", "day": "date32"}'
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { parse } from 'csv-parse';
import { batchesFromRows, write } from 'longbow';

const [input, output, types = '{}'] = process.argv.slice(2);

/** An empty field is null. To keep a quoted "" as text, use the `cast` option of csv-parse instead. */
async function* withNulls(rows) {
  for await (const row of rows) {
    for (const name in row) if (row[name] === '') row[name] = null;
    yield row;
  }
}

const written = await pipeline(createReadStream(input), parse({ columns: true, bom: true }), withNulls, (rows) =>
  write(batchesFromRows(rows, { types: JSON.parse(types) }), output),
);
console.log(JSON.stringify(written));
