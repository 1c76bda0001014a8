// Fetches two columns of a remote file and hands them to apache-arrow, without a copy.
// node examples/apache-arrow.mjs https://example.com/trips.arrow
import * as arrow from 'apache-arrow';
import { scan, toApacheArrow } from 'longbow';

const table = await toApacheArrow(scan(process.argv[2], { columns: ['payment', 'fare'] }), arrow);

let fares = 0;
for (const fare of table.getChild('fare')) fares += fare;
console.log(JSON.stringify({ rows: table.numRows, fares, first: table.get(0) }));
