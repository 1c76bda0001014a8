// Adds up one column of a remote file, batch by batch, fetching that column alone.
//   node examples/remote-file.mjs https://example.com/trips.arrow [COLUMN]
import { scan } from 'longbow';

const [url, column = 'fare'] = process.argv.slice(2);
if (!url) {
  console.error('usage: node examples/remote-file.mjs URL [COLUMN]');
  process.exit(2);
}

const batches = scan(url, { columns: [column], values: 'plain' });
let total = 0;
for await (const batch of batches) {
  for (const value of batch.column(column)) total += value ?? 0;
}

const { rows, bytesRead, requests } = batches.stats;
console.log(`${column} adds up to ${total.toFixed(2)} over ${rows} rows`);
console.log(`fetched ${bytesRead} bytes in ${requests} requests`);
