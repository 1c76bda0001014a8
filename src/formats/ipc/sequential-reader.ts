import type { Dictionary } from '../../columns/dictionary.js';
import { ExtentSet } from '../../decode/held.js';
import { StreamParser } from '../../decode/stream-parser.js';
import { hasSchema } from '../../decode/stream-schema.js';
import { ArrowError, corrupt } from '../../errors.js';
import type { Cost } from '../../io/source.js';
import { checkLimit } from '../../limits.js';
import { endsInTrailer, missingFooter, parseFooter, parseFooterLength, TRAILER_BYTES } from '../../messages/footer.js';
import type { Frame, FrameReader } from '../../messages/framing.js';
import type { Range } from '../../ranges.js';
import { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import { allDictionaryIds, type StoredSchema } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { BatchReader, BatchRequest, StoredGroup } from './batch-reader.js';
import { keepRest, type NextBytes } from './byte-stream.js';
import { dictionariesAtHand, readDictionaryValues } from './dictionary-messages.js';
import { lacksEndMarker } from './end-marker.js';

/** An input whose first messages have been read. */
export interface SequenceStart {
  readonly format: 'file' | 'stream';
  readonly stored: StoredSchema;
  readonly frames: FrameReader;
  /** Messages after the schema that were read ahead, to learn whether a file can be read without its footer. */
  readonly early: Frame[];
  readonly next: NextBytes;
  readonly size: number | undefined;
  readonly cost: Cost;
  /** Where only part of a stream is read: which bytes, the number of their first batch, and the dictionaries there. */
  readonly resumed?: {
    readonly bytes: Range;
    readonly firstBatch: number;
    readonly dictionaries: ReadonlyMap<number, Dictionary>;
  };
}

/** Messages that are read once, in order: a stream, or a file that cannot seek or has lost its footer. */
export class SequentialReader implements BatchReader {
  readonly stored: StoredSchema;
  readonly cost: Cost;
  readonly size: number | undefined;
  readonly #start: SequenceStart;
  readonly #context: Context;

  constructor(start: SequenceStart, context: Context) {
    this.stored = start.stored;
    this.cost = start.cost;
    this.size = start.size;
    this.#start = start;
    this.#context = context;
  }

  bytesAhead(): number {
    return this.size ?? Infinity;
  }

  async *groups({ trees, rows }: Pick<BatchRequest, 'trees' | 'rows'>, run: Run): AsyncGenerator<StoredGroup> {
    const { stored } = this;
    const { resumed } = this.#start;
    const [start, end] = resumed?.bytes ?? [0, this.size];
    const context = this.#context;
    const wantedIds = allDictionaryIds(stored, trees);
    const parser = new StreamParser(context.limits, { stored, ...resumed });
    let firstRow = 0;
    for await (const frame of this.#frames()) {
      if (frame === 'end') {
        parser.end();
        continue;
      }
      const { message, body, offset, lease } = frame;
      const parsed = parser.parse(message);
      const loaded = { held: new ExtentSet([{ start: 0, bytes: body }]), lease, size: body.length };
      const dictionaries = dictionariesAtHand(parser.dictionaries);
      if (parsed.kind === 'record batch') {
        const { place, header } = parsed;
        const progress: Range | undefined = end
          ? [(offset - start) / (end - start), (offset - start + body.length) / (end - start)]
          : undefined;
        const batches = [{ place, header, bodyOffset: 0, firstRow, progress }];
        firstRow += header.numRows;
        yield { batches, loaded, dictionaries, endRow: firstRow };
        if (firstRow >= rows.end) break;
      } else if (parsed.kind === 'dictionary' && wantedIds.has(parsed.dictionary.id)) {
        // A dictionary outlasts its message, so the body's memory must never go back to the pool.
        const bodies = { loaded: { ...loaded, lease: new Lease() }, dictionaries };
        const values = await readDictionaryValues({ reader: this, context, run }, bodies, parsed.dictionary, 0);
        parser.addDictionary(parsed.dictionary, values, this.#start.format);
      }
    }
  }

  /** The messages after the schema. In a file they end at the footer, which is checked against them. */
  async *#frames(): AsyncGenerator<Frame | 'end'> {
    const { format, frames, early, next } = this.#start;
    const batchOffsets: number[] = [];
    for (;;) {
      let frame: Frame | 'end' | undefined;
      try {
        frame = early.shift() ?? frames.next();
      } catch (error) {
        // A file need not have an end marker. Then the bytes that were just refused as a message are its footer.
        if (format === 'stream' || !frames.lacksMarker()) throw error;
        return await this.#checkFooter(batchOffsets, error);
      }
      if (format === 'file' && frame === 'end') return await this.#checkFooter(batchOffsets);
      if (frame) {
        if (format === 'file' && frame !== 'end' && frame.message.kind === 'record batch')
          batchOffsets.push(frame.offset);
        yield frame;
        continue;
      }
      if (frames.isDone) break;
      // A server that reports an error midstream may then drop the connection, and its text tells the user more than that does.
      const bytes = await next().catch((error) =>
        frames.hasStrayBytes && error?.code === 'IO' ? undefined : Promise.reject(error),
      );
      if (!bytes) break;
      frames.push(bytes);
    }
    const { recover, warn } = this.#context;
    if (format === 'file' && !recover && !frames.hasStrayBytes) throw missingFooter();
    const warning = frames.finish(recover);
    if (warning) warn(warning.code, warning.message);
    const { resumed, size } = this.#start;
    const isLastPart = !resumed || resumed.bytes[1] === size;
    if (format === 'stream' && isLastPart && frames.isAfterMessage) lacksEndMarker(this.#context);
  }

  /** A reader that can seek goes by the footer, so the footer must list exactly the batches that came, in order. */
  async #checkFooter(batchOffsets: readonly number[], failure?: unknown): Promise<void> {
    const { frames, next } = this.#start;
    const { limits, recover } = this.#context;
    const checkSize = (size: number): void =>
      checkLimit(limits, 'metadataBytes', size - TRAILER_BYTES, 'the size of the footer');
    const rest = await keepRest(next, frames.unread(), checkSize);
    if (!endsInTrailer(rest)) {
      if (recover) return;
      throw missingFooter();
    }
    const end = rest.length - TRAILER_BYTES;
    const { recordBatches, schema, endianness, metadata } = parseFooter(
      rest.subarray(end - parseFooterLength(rest, rest.length), end),
      limits,
    );
    this.#context.onEvent?.({ type: 'footer', metadata });
    if (!hasSchema(this.stored, schema, endianness === 'big'))
      throw corrupt("the footer's schema is not the one that the file starts with");
    if (recordBatches.length !== batchOffsets.length) {
      throw (
        failure ??
        corrupt(`the footer lists ${recordBatches.length} batches, but ${batchOffsets.length} came before it`)
      );
    }
    if (recordBatches.some(({ offset }, i) => offset !== batchOffsets[i])) {
      throw new ArrowError(
        'UNSUPPORTED',
        'the footer puts the batches in another order; read the file from a path, URL or Blob',
      );
    }
  }
}
