// Fetches two columns of a remote file and hands them to apache-arrow.
// node examples/apache-arrow.mjs https://example.com/trips.arrow
import { tableFromIPC } from 'apache-arrow';
import { scan, toIPC } from 'longbow';

// Most versions of apache-arrow read no views or runs, which compat leaves out.
const bytes = await toIPC(scan(process.argv[2], { columns: ['payment', 'fare'] }), { compat: true });
const table = tableFromIPC(bytes);

let fares = 0;
for (const fare of table.getChild('fare')) fares += fare;
console.log(JSON.stringify({ rows: table.numRows, fares, first: table.get(0) }));
