// Compiled and never run: Node's own types fit the structural ones.
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { Writable } from 'node:stream';
import { CsvEncoderStream, scan } from 'longbow';
import { Agent } from 'undici';

scan([await open('trips.arrow'), createReadStream('trips.arrow'), process.stdin, Buffer.alloc(0)]);
await scan('https://example.com/trips.arrow', { http: { dispatcher: new Agent() } })
  .stream()
  .pipeThrough(new CsvEncoderStream())
  .pipeTo(Writable.toWeb(process.stdout));
