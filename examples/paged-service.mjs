// Serves the rows of a file, folder or glob that match a filter, a page at a time, and follows the data as it changes.
// node examples/paged-service.mjs 's3://bucket/trips/' 8080
// curl -G localhost:8080 -d limit=50 --data-urlencode 'where=fare >= 50'    then add -d cursor=NEXT from the answer
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { openDataset, parseFilter } from 'longbow';

const [input, port = 0] = process.argv.slice(2);
const CHECK_MS = Number(process.env.CHECK_MS ?? 10_000);
const MOST_ROWS = 1000;

/** Row numbers hold for one version of the data, so a cursor names the opening that it came from. */
const openVersion = async () => ({ id: randomUUID(), dataset: await openDataset(input, { cache: 2 ** 28 }) });

let current = await openVersion();
let reopening;

/** However many requests find the change, they share one new opening. If that fails, the next one tries again. */
async function replace(stale) {
  if (stale !== current) return;
  reopening ??= openVersion()
    .then((fresh) => {
      current = fresh;
      return stale.dataset.close();
    })
    .finally(() => {
      reopening = undefined;
    });
  await reopening;
}

async function readPage({ id, dataset }, query) {
  const [version, start] = query.get('cursor')?.split(':') ?? [id, 0];
  if (version !== id) return [409, { error: 'the data has changed; start again without a cursor' }];
  const limit = Math.min(Number(query.get('limit') ?? 100), MOST_ROWS);
  const where = query.has('where') ? parseFilter(query.get('where')) : undefined;
  // Unlike `offset`, `range` does not test the rows of the earlier pages again.
  const rows = await dataset.scan({ range: { start: Number(start) }, where, limit, rowIndex: '_row' }).toRows();
  return [200, { rows, next: limit > 0 && rows.length === limit ? `${id}:${rows.at(-1)._row + 1}` : null }];
}

async function answer(query) {
  const version = current;
  try {
    return await readPage(version, query);
  } catch (error) {
    if (error.code !== 'SOURCE_CHANGED' && version === current) throw error;
    await replace(version);
    return readPage(current, query);
  }
}

const toJson = (body) => JSON.stringify(body, (_, value) => (typeof value === 'bigint' ? `${value}` : value));

const server = createServer(async (request, response) => {
  const query = new URLSearchParams(request.url.split('?').slice(1).join('?'));
  const [status, body] = await answer(query).catch((error) => {
    if (['INVALID_ARGUMENT', 'NO_SUCH_COLUMN'].includes(error.code)) return [400, { error: error.message }];
    console.error(error.message);
    return [503, { error: 'the data cannot be read now' }];
  });
  response.writeHead(status, { 'content-type': 'application/json' }).end(toJson(body));
});
server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));

// Pages from the cache never reach the store, and no read finds a new file, so also ask from time to time.
for (;;) {
  await sleep(CHECK_MS);
  const version = current;
  try {
    if (await version.dataset.changed()) await replace(version);
  } catch (error) {
    console.error(error.message);
  }
}
