// What an index holds of one file: its zones, where its messages are, and the sections that say more.
import { corrupt } from '../../errors.js';
import { checkLimit, type Limits } from '../../limits.js';
import { type Block, blockLength } from '../../messages/message.js';
import type { Metadata } from '../../types/data-type.js';
import { type FileEntry, readSection, type Section, type Shape, sum, writeSection } from './root.js';
import { WireReader, WireWriter } from './wire.js';

export interface Directory {
  /** The schema's own. */
  readonly metadata: Metadata;
  readonly fingerprints: Fingerprints;
  /** The rows of each zone. */
  readonly zones: readonly number[];
  /** For each column of the shape, statistics for each zone. */
  readonly statistics: readonly Section[];
  /** Absent for what has no messages to seek to, such as Feather V1 or a file in gzip. */
  readonly layout: MessageLayout | undefined;
}

/** Of the file's bytes, each 0 where it was not taken. */
export interface Fingerprints {
  readonly tail: number;
  readonly samples: number;
  readonly whole: number;
}

/** `Part` is a section's place, or while the index is being built its bytes. */
export interface MessageLayout<Part = Section> {
  readonly format: 'file' | 'stream';
  readonly recordBatches: readonly Block[];
  /** Of each record batch. */
  readonly rows: readonly number[];
  readonly dictionaries: readonly Block[];
  /** Where a stream is followed by another, which starts without dictionaries. */
  readonly restarts: readonly number[];
  /** The headers of so many record batches each. */
  readonly pages: readonly { readonly batches: number; readonly headers: Part }[];
  readonly dictionaryHeaders: Part;
}

const FORMATS = [undefined, 'file', 'stream'] as const;

export function encodeDirectory({ metadata, fingerprints, zones, statistics, layout }: Directory): Uint8Array {
  const out = new WireWriter().metadata(metadata);
  out.count(fingerprints.tail).count(fingerprints.samples).count(fingerprints.whole);
  for (const rows of zones) out.count(rows);
  for (const section of statistics) writeSection(out, section);
  out.count(FORMATS.indexOf(layout?.format));
  if (!layout) return out.finish();
  writeBlocks(out, layout.recordBatches);
  for (const rows of layout.rows) out.count(rows);
  writeBlocks(out, layout.dictionaries);
  out.counts(layout.restarts);
  out.list(layout.pages, ({ batches, headers }) => writeSection(out.count(batches), headers));
  return writeSection(out, layout.dictionaryHeaders).finish();
}

function writeBlocks(out: WireWriter, blocks: readonly Block[]): void {
  out.list(blocks, ({ offset, metadataLength, bodyLength }, i) => {
    const end = i > 0 ? blocks[i - 1].offset + blockLength(blocks[i - 1]) : 0;
    out.signed(offset - end);
    out.count(metadataLength).count(bodyLength);
  });
}

export function readDirectory(bytes: Uint8Array, shape: Shape, file: FileEntry, limits: Limits): Directory {
  const input = new WireReader(bytes);
  const readRows = (length: number): number[] => {
    const rows = input.repeat(length, () => input.count());
    if (sum(rows) !== file.numRows) throw corrupt('the rows of a file do not add up');
    return rows;
  };
  const readBlocks = (): Block[] => {
    let end = 0;
    return input.list(() => {
      const block = { offset: end + input.signed(), metadataLength: input.count(), bodyLength: input.count() };
      end = block.offset + blockLength(block);
      if (block.offset < 0 || block.metadataLength < 8 || end > file.size) throw corrupt('a block is outside the file');
      checkLimit(limits, 'metadataBytes', block.metadataLength, 'the size of a header');
      return block;
    });
  };
  const readLayout = (format: MessageLayout['format']): MessageLayout => {
    const recordBatches = readBlocks();
    const layout = {
      format,
      recordBatches,
      rows: readRows(recordBatches.length),
      dictionaries: readBlocks(),
      restarts: input.counts(),
      pages: input.list(() => ({ batches: input.count(), headers: readSection(input) })),
      dictionaryHeaders: readSection(input),
    };
    if (sum(layout.pages.map(({ batches }) => batches)) === recordBatches.length) return layout;
    throw corrupt('the pages of headers do not cover the batches');
  };
  const metadata = input.metadata();
  const fingerprints = { tail: input.count(), samples: input.count(), whole: input.count() };
  const zones = readRows(file.numZones);
  const statistics = input.repeat(shape.columns.length, () => readSection(input));
  const format = FORMATS[input.count(FORMATS.length - 1)];
  return { metadata, fingerprints, zones, statistics, layout: format && readLayout(format) };
}
