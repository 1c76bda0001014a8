// What a worker thread does to turn rows into CSV or NDJSON.

import { concatBytes } from '../../../bytes.js';
import { StreamDecoder } from '../../../decode/stream-decoder.js';
import type { JobHandler } from '../../../runtime/node/worker-protocol.js';
import type { Bytes } from '../../stream.js';
import { stretchPrinter, type TextFormat } from '../formats.js';

export interface PrintRequest {
  readonly format: TextFormat;
  readonly stream: Uint8Array;
}

let last: { key: string; print: ReturnType<typeof stretchPrinter> } | undefined;

export const handle: JobHandler<PrintRequest, Bytes> = async ({ format, stream }) => {
  // The rows were validated before they were sent.
  const batches = (await StreamDecoder.create({ skipValidation: true })).push(stream);
  const key = JSON.stringify([format, batches[0].schema.fields.map(({ name }) => name)]);
  if (last?.key !== key) last = { key, print: stretchPrinter(format) };
  const chunks = batches.map(last.print);
  const text = chunks.length === 1 ? chunks[0] : concatBytes(chunks);
  return [text, [text.buffer]];
};
