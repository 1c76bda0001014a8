// Serves the results of an Arrow Flight server as NDJSON, each batch as it arrives.
// node examples/flight-query.mjs localhost:8815 8080
// curl -G localhost:8080 -d ticket=trips
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { credentials, loadPackageDefinition } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { fromMessages, NdjsonEncoderStream, scan } from 'longbow';

const definition = loadSync(fileURLToPath(new URL('flight.proto', import.meta.url)));
const { FlightService } = loadPackageDefinition(definition).arrow.flight.protocol;
// By default gRPC refuses a message, and so a batch, of over 4 MiB.
const flight = new FlightService(process.argv[2], credentials.createInsecure(), {
  'grpc.max_receive_message_length': -1,
});

const server = createServer(async (request, response) => {
  const ticket = new URL(request.url, 'http://localhost').searchParams.get('ticket') ?? '';
  // A client that leaves ends the scan, which cancels the call.
  const left = new AbortController();
  response.on('close', () => left.abort());
  const rows = scan(fromMessages(flight.DoGet({ ticket: Buffer.from(ticket) })), { signal: left.signal });
  try {
    await rows.schema();
  } catch (error) {
    response.writeHead(502, { 'content-type': 'application/json' }).end(JSON.stringify({ error: error.message }));
    return;
  }
  response.writeHead(200, { 'content-type': 'application/x-ndjson' });
  try {
    // A query that fails later breaks the connection, so part never looks like the whole.
    await pipeline(rows.stream().pipeThrough(new NdjsonEncoderStream()), response);
  } catch (error) {
    if (!['AbortError', 'ERR_STREAM_PREMATURE_CLOSE'].some((kind) => kind === error.name || kind === error.code))
      console.error(error.message);
  }
});

server.listen(Number(process.argv[3] ?? 0), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
