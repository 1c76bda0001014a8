// Pipes a download through the decoder and an encoder, and prints NDJSON as the bytes arrive.
//   node examples/readable-stream.mjs https://example.com/trips.arrows [COLUMN...]
import { Writable } from 'node:stream';
import { ArrowDecoderStream, NdjsonEncoderStream } from 'longbow';

const [url, ...columns] = process.argv.slice(2);
if (!url) {
  console.error('usage: node examples/readable-stream.mjs URL [COLUMN...]');
  process.exit(2);
}

const response = await fetch(url);
if (!response.ok) throw new Error(`the server answered HTTP ${response.status}`);

await response.body
  .pipeThrough(new ArrowDecoderStream({ columns: columns.length > 0 ? columns : undefined }))
  .pipeThrough(new NdjsonEncoderStream())
  .pipeTo(Writable.toWeb(process.stdout), { preventClose: true });
