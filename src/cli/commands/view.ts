import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import { arrowError, chooseColumns, printable, type SeekableFile } from '../../api/inner.js';
import { ArrowError } from '../../node.js';
import { printNote } from '../failure.js';
import type { Job } from '../job.js';
import { createViewServer } from '../viewer/server.js';

const LOOPBACK = '127.0.0.1';

/** Serves until the process is stopped. */
export async function view(job: Job): Promise<void> {
  const { where, max, port = 0 } = job.flags;
  const file = await openOnlyFile(job);
  // Wrong columns and filters are refused here, where they were typed.
  await job.scan().schema();
  const [{ name }] = await job.files();
  const server = createViewServer(file, {
    name: basename(name),
    size: file.size,
    columns: job.columns && chooseColumns(file.schema, job.columns).map(([[position]]) => position),
    where: where?.text,
    limits: max,
  });
  await once(server.listen(port, LOOPBACK), 'listening').catch((cause) => {
    throw new ArrowError('IO', `cannot listen on port ${port} (${cause.code}); choose another --port`, { cause });
  });
  await job.print([`http://${LOOPBACK}:${(server.address() as AddressInfo).port}/\n`]);
  job.progress.hide();
  if (process.stderr.isTTY) printNote('open that address in a browser; Ctrl-C stops the server');
  await once(server, 'close');
}

async function openOnlyFile(job: Job): Promise<SeekableFile> {
  const refusal = (why: string, ...places: string[]): ArrowError =>
    arrowError(
      'UNSUPPORTED',
      `view needs one file that can seek, but ${why}; convert it first: longbow convert INPUT out.arrow`,
      {},
      places,
    );
  if (job.readsOnce) throw refusal('the input is a stream from a pipe');
  const files = await job.files();
  if (files.length > 1) throw refusal(`the input is ${files.length} files`);
  const file = await job.inputs.openSeekable(files[0]);
  if (file) return file;
  throw refusal('this is a stream, or its server sends no ranges', printable(files[0].name));
}
