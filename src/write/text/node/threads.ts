import type { RecordBatch } from '../../../batch/record-batch.js';
import { concatBytes } from '../../../bytes.js';
import { THREADS, workers } from '../../../runtime/node/worker-pool.js';
import { plainBody } from '../../ipc/body.js';
import { headerOf, schemaHeader } from '../../ipc/messages.js';
import { withSoundIds } from '../../ipc/output-schema.js';
import { MessageSequence } from '../../ipc/sequence.js';
import type { Bytes } from '../../stream.js';
import type { TextThreads } from '../on-threads.js';
import type { PrintRequest } from './print-job.js';

const JOB_MS = 10;
/** The kernels are hardly slower than writing their output, which keeps one other core busy already. */
const QUICK_JOB_MS = THREADS > 2 ? JOB_MS / 2 : 0;

/** Rows travel as Arrow IPC. */
function streamOf(rows: RecordBatch<unknown>): Uint8Array {
  const schema = withSoundIds(rows.schema);
  const messages = [...new MessageSequence(schema, false, undefined).add(rows, new Map())].flatMap((message) => {
    const body = plainBody(message);
    return [headerOf(message, body), ...body.pieces];
  });
  return concatBytes([schemaHeader(schema), ...messages]);
}

// The rows are copied: a thread's first transfer of a buffer makes V8 compile all its typed array code again, with more checks.
const print: TextThreads['print'] = (format, rows, here, isQuick) =>
  workers.run<PrintRequest, Bytes>({
    kind: 'print',
    milliseconds: isQuick ? QUICK_JOB_MS : JOB_MS,
    here,
    pack: () => [{ format, stream: streamOf(rows) }, []],
  });

export const textThreads: TextThreads | undefined = THREADS > 1 ? { count: THREADS, print } : undefined;
