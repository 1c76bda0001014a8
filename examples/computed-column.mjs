// Copies a file with one more column, a batch at a time. The other columns are shared, and never become JavaScript values.
// node examples/computed-column.mjs trips.arrow priced.arrow
import { scan, withColumns, write } from 'longbow';

const [input, output] = process.argv.slice(2);

async function* priced() {
  for await (const batch of scan(input)) {
    const [fares, distances] = ['fare', 'distance'].map((name) => batch.column(name).toArray());
    const perMile = fares.map((fare, row) => (fare !== null && distances[row] ? fare / distances[row] : null));
    // The type is named so that it holds for a batch in which every value is null.
    yield withColumns(batch, { per_mile: perMile }, { types: { per_mile: 'float64' } });
  }
}

console.log(JSON.stringify(await write(priced(), output)));
