// Fetches two columns of a remote file and queries them with DuckDB-Wasm.
// node examples/duckdb-wasm.mjs https://example.com/trips.arrow
import { createRequire } from 'node:module';
import { scan, toIPC } from 'longbow';

const require = createRequire(import.meta.url);
const duckdb = require('@duckdb/duckdb-wasm/dist/duckdb-node-blocking.cjs');
const bundles = {
  mvp: { mainModule: require.resolve('@duckdb/duckdb-wasm/dist/duckdb-mvp.wasm') },
  eh: { mainModule: require.resolve('@duckdb/duckdb-wasm/dist/duckdb-eh.wasm') },
};
const database = await duckdb.createDuckDB(bundles, new duckdb.VoidLogger(), duckdb.NODE_RUNTIME);
await database.instantiate();
const connection = database.connect();
connection.query('SET autoinstall_known_extensions = false; SET autoload_known_extensions = false');

// DuckDB-Wasm bundles an old apache-arrow, and insertArrowTable silently drops a newer one's table. So it gets bytes.
const bytes = await toIPC(scan(process.argv[2], { columns: ['payment', 'fare'] }), { compat: true });
connection.insertArrowFromIPCStream(bytes, { name: 'trips' });

// Its result is an apache-arrow Table, which a scan takes as it is.
const byPayment = connection.query('SELECT payment, count(*) AS trips, sum(fare) AS fares FROM trips GROUP BY ALL');
console.log(JSON.stringify(await scan(byPayment, { orderBy: 'payment', values: 'plain' }).toRows()));
connection.close();
