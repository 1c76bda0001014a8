// Serves the rows of one file that match a filter, as NDJSON, in flat memory.
// node examples/http-endpoint.mjs trips.arrow 8080
// curl -G localhost:8080 -d columns=id,fare --data-urlencode 'where={"fare":{"$gte":50}}'
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { NdjsonEncoderStream, open } from 'longbow';

const file = await open(process.argv[2]); // every request shares its footer and dictionaries

/** The scan that a request asks for. `schema()` checks its columns and filter, and reads no rows. */
async function checkedScan(request) {
  const query = new URL(request.url, 'http://localhost').searchParams;
  const rows = file.scan({
    columns: query.get('columns')?.split(','),
    where: query.has('where') ? JSON.parse(query.get('where')) : undefined,
  });
  await rows.schema();
  return rows;
}

const server = createServer(async (request, response) => {
  let rows;
  try {
    rows = await checkedScan(request);
  } catch (error) {
    response.writeHead(400, { 'content-type': 'application/json' }).end(JSON.stringify({ error: error.message }));
    return;
  }
  response.writeHead(200, { 'content-type': 'application/x-ndjson' });
  try {
    // A client that leaves cancels the scan. A failed scan breaks the connection, so part never looks like the whole.
    await pipeline(rows.stream().pipeThrough(new NdjsonEncoderStream()), response);
  } catch (error) {
    if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') console.error(error.message);
  }
});

server.listen(Number(process.argv[3] ?? 0), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
