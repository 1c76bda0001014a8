// Fetches two columns of a remote file and groups them with Arquero.
// node examples/arquero.mjs https://example.com/trips.arrow
import { fromArrow, op } from 'arquero';
import { scan, toIPC } from 'longbow';

const trips = fromArrow(await toIPC(scan(process.argv[2], { columns: ['payment', 'fare'] })));

const byPayment = trips
  .groupby('payment')
  .rollup({ trips: op.count(), fares: op.sum('fare') })
  .orderby('payment');
console.log(JSON.stringify(byPayment.objects()));
