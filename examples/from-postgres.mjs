// Copies a PostgreSQL table to an indexed file through a cursor, holding one batch at a time.
// PGHOST=localhost PGDATABASE=shop node examples/from-postgres.mjs orders.arrow
import { batchesFromRows, write } from 'longbow';
import pg from 'pg';
import Cursor from 'pg-cursor';

const query = 'select id, customer, amount, due, placed, tags from orders order by id';
// pg gives bigint and numeric as text, which a named type reads with no loss.
const types = {
  id: 'int64',
  customer: 'string',
  amount: 'decimal(12, 2)',
  due: 'date32',
  placed: 'timestamp[us, tz=UTC]',
  tags: 'list<string>',
};

// These stay text too. As Dates they would lose their microseconds, and a day would start at the local midnight.
for (const name of ['DATE', 'TIMESTAMP', 'TIMESTAMPTZ']) pg.types.setTypeParser(pg.types.builtins[name], String);

async function* rowsOf(cursor) {
  for (let rows = await cursor.read(5000); rows.length > 0; rows = await cursor.read(5000)) yield* rows;
}

const client = new pg.Client();
await client.connect();
try {
  const batches = batchesFromRows(rowsOf(client.query(new Cursor(query))), { types });
  console.log(JSON.stringify(await write(batches, process.argv[2], { compression: 'zstd', index: true })));
} finally {
  await client.end();
}
