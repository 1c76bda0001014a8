// Fetches two columns of a remote file and hands them to flechette.
// node examples/flechette.mjs https://example.com/trips.arrow
import { tableFromIPC } from '@uwdata/flechette';
import { scan, toIPC } from 'longbow';

const table = tableFromIPC(await toIPC(scan(process.argv[2], { columns: ['payment', 'fare'] })));

let fares = 0;
for (const fare of table.getChild('fare')) fares += fare;
console.log(JSON.stringify({ rows: table.numRows, fares, first: table.at(0) }));
