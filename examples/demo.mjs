// Serves a file over loopback HTTP, scans two of its columns, and shows how little of it was fetched.
//   npm run demo
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { scan } from 'longbow';

const file = readFileSync(new URL('../fixtures/data/trips.arrow', import.meta.url));

// Any server that honours Range will do. This one knows the two forms that a scan sends: `a-b` and `-n`.
const server = createServer((request, response) => {
  const [, first, last] = /^bytes=(\d*)-(\d+)$/.exec(request.headers.range) ?? [];
  if (!last) return response.end(file);
  const start = first ? Number(first) : Math.max(0, file.length - Number(last));
  const end = first ? Math.min(Number(last) + 1, file.length) : file.length;
  response.writeHead(206, { 'content-range': `bytes ${start}-${end - 1}/${file.length}` });
  response.end(file.subarray(start, end));
});
await once(server.listen(0, '127.0.0.1'), 'listening');

try {
  const url = `http://127.0.0.1:${server.address().port}/trips.arrow`;
  const trips = scan(url, { columns: ['distance', 'fare'] });
  const rows = await trips.toRows();
  const { bytesRead, requests } = trips.stats;
  console.log(`${rows.length} rows of distance and fare from ${url}, starting with:`);
  console.table(rows.slice(0, 5));
  const share = Math.round((100 * bytesRead) / file.length);
  console.log(`fetched ${bytesRead} of the file's ${file.length} bytes (${share}%) in ${requests} requests`);
} finally {
  server.close();
}
