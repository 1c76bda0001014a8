import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import { ArrowError, openDataset } from '../../node.js';
import { printNote, usageError } from '../failure.js';
import { STANDARD_STREAM, schemeOf } from '../inputs.js';
import { type Job, withPositions } from '../job.js';
import { withTemporaryCopy } from '../temporary-copy.js';
import { Current } from '../viewer/current.js';
import { Meter } from '../viewer/meter.js';
import { describeInput, type Opened } from '../viewer/opened.js';
import { createViewServer } from '../viewer/server.js';

const LOOPBACK = '127.0.0.1';
/** The system keeps what was read from disk. */
const REMOTE_CACHE_BYTES = 2 ** 28;

/** Serves until the process is stopped. `keys` is `--columns`, which each version of the input reads anew. */
export async function view(job: Job, keys: string[] | undefined): Promise<void> {
  const { names } = job;
  if (!job.readsOnce) return serve(job, keys, names);
  if (names.length > 1) throw usageError('view takes a pipe only as its one input');
  const [name] = names;
  const [pipe, label] =
    name === STANDARD_STREAM ? [process.stdin, 'standard input'] : [createReadStream(name), basename(name)];
  return withTemporaryCopy(pipe, (path) => serve(job, keys, [path], label));
}

async function serve(job: Job, keys: string[] | undefined, inputs: readonly string[], name?: string): Promise<void> {
  const { where, orderBy, schema, hive, port = 0 } = job.flags;
  const cache = inputs.every((input) => schemeOf(input) === 'file') ? 0 : REMOTE_CACHE_BYTES;
  const open = async (): Promise<Opened> => {
    const meter = new Meter();
    const dataset = await openDataset(inputs.length > 1 ? inputs : inputs[0], {
      ...job.readOptions,
      schema,
      hive,
      cache,
      onEvent: meter.onEvent,
    });
    meter.layOut(dataset.files);
    const columns = keys && withPositions(keys, dataset.schema);
    return describeInput(dataset, meter, { name, columns, where: where?.text ?? '', order: orderBy ?? [] });
  };
  const first = await open();
  // Wrong columns and filters are refused here, where they were typed.
  const { dataset } = first;
  await dataset.scan({ columns: keys && withPositions(keys, dataset.schema), where: where?.filter, orderBy }).schema();
  const server = createViewServer(new Current(first, open));
  await once(server.listen(port, LOOPBACK), 'listening').catch((cause) => {
    throw new ArrowError('IO', `cannot listen on port ${port} (${cause.code}); choose another --port`, { cause });
  });
  await job.print([`http://${LOOPBACK}:${(server.address() as AddressInfo).port}/\n`]);
  job.progress.hide();
  if (process.stderr.isTTY) printNote('open that address in a browser; Ctrl-C stops the server');
  await once(server, 'close');
}
