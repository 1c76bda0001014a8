import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import { checkScanOptions, READ_RULES, type ReadOptions, SCAN_RULES, type ScanOptions } from './options.js';
import { scan } from './scan.js';

/** Bytes to batches, for `pipeThrough`. It reads what `scan` reads from a stream, with the same options. */
export class ArrowDecoderStream<Row = UnknownRow> {
  readonly readable: ReadableStream<RecordBatch<Row>>;
  readonly writable: WritableStream<Uint8Array>;

  constructor(
    options?: ScanOptions &
      Pick<
        ReadOptions,
        | 'values'
        | 'skipValidation'
        | 'invalidText'
        | 'recover'
        | 'requireEndMarker'
        | 'onWarning'
        | 'readAhead'
        | 'limits'
      >,
  ) {
    checkScanOptions(options, { ...SCAN_RULES, ...READ_RULES });
    const bytes = new TransformStream<Uint8Array, Uint8Array>(undefined, undefined, { highWaterMark: 1 });
    const batches = scan<Row>(bytes.readable, options).stream().getReader();
    this.writable = bytes.writable;
    this.readable = new ReadableStream(
      {
        async pull(controller) {
          const { done, value } = await batches.read();
          if (done) controller.close();
          else controller.enqueue(value);
        },
        async cancel(reason) {
          await batches.cancel(reason);
          // A scan that has not started has not touched its input.
          if (!bytes.readable.locked) await bytes.readable.cancel(reason);
        },
      },
      { highWaterMark: 0 },
    );
  }
}
