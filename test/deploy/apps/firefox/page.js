import { ArrowDecoderStream, NdjsonEncoderStream, scan } from 'longbow';
import { names, options, readAll } from './read-all.mjs';

const query = new URLSearchParams(location.search);
const base = query.get('base');

async function read() {
  const { body } = await fetch(`${base}/${names[0]}s`);
  const lines = body.pipeThrough(new ArrowDecoderStream(options)).pipeThrough(new NdjsonEncoderStream());
  const piped = (await new Response(lines).text()).trimEnd().split('\n');
  return { files: await readAll(scan, base), piped: piped.map((line) => JSON.parse(line)) };
}

await fetch(query.get('report'), { method: 'POST', mode: 'no-cors', body: JSON.stringify(await read().catch(String)) });
