import { aBoolean, aCount, anObject, checkOptions, either, isObject, oneOf, type Rules, rule } from '../arguments.js';
import { hint, invalidArgument } from '../errors.js';
import { INDEX_RULES, type IndexOptions } from '../indexes/options.js';
import { loaded } from '../runtime/loaded.js';
import { checkSchema } from '../types/check-schema.js';
import type { Schema } from '../types/data-type.js';
import type { IpcWriter } from '../write/ipc/writer.js';
import type { WriterInput } from './provenance.js';
import { snapshot } from './snapshot.js';

export interface WriteOptions {
  /** A file ends in a footer, which lets a reader seek. The default is `'file'` for `write`, and else `'stream'`. */
  format?: 'stream' | 'file';
  /** Each batch is converted to these layouts. The default is a scan's schema, or else the first batch's. */
  schema?: Schema;
  /** Writes only what older readers know: view and large types become plain ones, and runs are expanded. */
  compat?: boolean;
  compression?: 'lz4' | 'zstd';
  /** Merges and cuts batches, so that all but the last have this many rows. */
  batchRows?: number;
  /** Embeds an index, which other readers pass over. Only a file can hold one. */
  index?: boolean | IndexOptions;
  /** The footer's, so only a file has any. */
  metadata?: ReadonlyMap<string, string>;
  /** For `write`. With false, a path or an object that exists is `ALREADY_EXISTS`, even if it appears during the write. */
  overwrite?: boolean;
}

const isText = (value: unknown): boolean => typeof value === 'string' && !/\p{Surrogate}/u.test(value);

const WRITE_RULES: Rules = {
  format: oneOf('stream', 'file'),
  schema: anObject,
  compat: aBoolean,
  compression: oneOf('lz4', 'zstd'),
  batchRows: aCount(1),
  index: either(aBoolean, anObject),
  metadata: rule(
    'a Map from strings to strings, all well-formed Unicode',
    (value) =>
      isObject(value) &&
      typeof value.get === 'function' &&
      Symbol.iterator in value &&
      [...(value as Iterable<unknown>)].every((pair) => Array.isArray(pair) && pair.every(isText)),
  ),
};

/** Checks the options, and gives a copy with the format filled in. */
export function settleWriteOptions<Options extends WriteOptions>(
  options: Options | undefined,
  usualFormat: 'stream' | 'file',
  otherRules: Rules = {},
): Options {
  checkOptions(options, { ...WRITE_RULES, ...otherRules });
  const { format = usualFormat, schema, metadata, index } = options ?? {};
  if (schema) checkSchema(schema);
  if (format === 'stream' && metadata?.size) {
    throw invalidArgument([
      hint('metadata'),
      ' goes in the footer, which a stream lacks; ',
      hint('format=file', "use format: 'file'"),
    ]);
  }
  if (format === 'stream' && index) {
    throw invalidArgument([
      hint('index'),
      ' goes before the footer, which a stream lacks; ',
      hint('format=file', "use format: 'file'"),
    ]);
  }
  if (isObject(index)) checkOptions(index, INDEX_RULES);
  return {
    ...options,
    format,
    index: index && snapshot(index === true ? {} : index),
    metadata: metadata && new Map(metadata),
  } as Options;
}

/** Loads the writer, and what these options need. */
export async function openWriter(options: WriteOptions, input: WriterInput = {}): Promise<IpcWriter> {
  const { compression, index } = options;
  const pieces = { independentBlocks: !!index };
  const [{ IpcWriter }, { provenanceOf }, compressor, embedding] = await Promise.all([
    loaded(import('../write/ipc/writer.js')),
    loaded(import('./provenance.js')),
    compression &&
      loaded(import('../codecs/compress.js')).then(({ loadCompressor }) => loadCompressor(compression, pieces)),
    index && loaded(import('../indexes/build/embedded.js')),
  ]);
  const observe = embedding
    ? (schema: Schema) => new embedding.EmbeddedIndex(schema, index as IndexOptions)
    : undefined;
  return new IpcWriter({
    ...options,
    compressor,
    observe,
    provenance: (first) => provenanceOf(input, first, options.schema),
  });
}
