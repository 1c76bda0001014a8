// Saves a result that comes as a paged list of links, as those of Databricks and Snowflake do, in one indexed file.
// Each page here is JSON: { "links": ["https://…"], "next": "https://…" }.
// node examples/paged-links.mjs https://example.com/results/1 result.arrow
import { scan, write } from 'longbow';

// The links expire, so a page is fetched only when the scans before it have been read.
async function* scansOf(firstPage) {
  for (let url = firstPage; url; ) {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`a page of links is HTTP ${response.status}`);
    const { links, next } = await response.json();
    for (const link of links) yield scan(link, { requireEndMarker: true });
    url = next;
  }
}

const { rows } = await write(scan(scansOf(process.argv[2])), process.argv[3], { index: true });
console.log(JSON.stringify({ rows }));
