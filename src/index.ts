export { buildIndex } from './api/build-index.js';
export { ArrowDecoderStream } from './api/decoder-stream.js';
export type { Info } from './api/describe-object.js';
export { ArrowEncoderStream, toIPC } from './api/encode.js';
export { fromMessages } from './api/from-messages.js';
export { type InputFile, info, listFiles, validate } from './api/inspect.js';
export type { Scan } from './api/lazy-scan.js';
export { mergeAggregates } from './api/merge-aggregates.js';
export { type ArrowFile, open } from './api/open.js';
export { type Dataset, openDataset } from './api/open-dataset.js';
export type { ReadOptions, ScanOptions } from './api/options.js';
export { scan } from './api/scan.js';
export { toApacheArrow } from './api/to-apache-arrow.js';
export { write } from './api/write.js';
export type { WriteOptions } from './api/write-options.js';
export type { Column } from './batch/column.js';
export type { RecordBatch } from './batch/record-batch.js';
export type { TimeBucket } from './compute/time-buckets.js';
export type { DatasetOptions } from './dataset/dataset.js';
export type { Input, Split } from './dataset/input.js';
export { FileDecoder } from './decode/file-decoder.js';
export type { DecoderOptions } from './decode/options.js';
export { readFooter, readFooterLength } from './decode/read-footer.js';
export { StreamDecoder } from './decode/stream-decoder.js';
export { ArrowError, type ArrowErrorCode } from './errors.js';
export type { Filter } from './filter/filter-type.js';
export { parseFilter } from './filter/text.js';
export type { IndexOptions } from './indexes/options.js';
export type { ReadEvent } from './io/events.js';
export type { Credentials, Token } from './io/options.js';
export type { Destination } from './io/sink.js';
export type { Source } from './io/source.js';
export { batchFromColumns, type Cells, withColumns } from './make/from-columns.js';
export { batchesFromRows, batchFromRows } from './make/from-rows.js';
export type { BuildOptions, Types } from './make/options.js';
export type { Footer } from './messages/footer.js';
export type { Block } from './messages/message.js';
export type { AggregateQuery } from './plan/aggregate-query.js';
export { readTensor } from './tensor/read.js';
export { SparseTensor, Tensor } from './tensor/tensor.js';
export type { DataType, Field, Schema, TimeUnit, TypedArray } from './types/data-type.js';
export { formatType } from './types/format-type.js';
export {
  compareNativeTypes,
  type NativeType,
  nativeType,
  nativeTypeEquals,
  nativeTypeKey,
} from './types/native-type.js';
export { parseType } from './types/parse-type.js';
export { Decimal } from './values/decimal.js';
export { IntervalDayTime, IntervalMonthDayNano } from './values/interval.js';
export { Duration, Time } from './values/time.js';
export { Timestamp } from './values/timestamp.js';
export { type CellFormatOptions, cellFormatter } from './write/text/format-cells.js';
export { CsvEncoderStream, NdjsonEncoderStream } from './write/text/streams.js';
