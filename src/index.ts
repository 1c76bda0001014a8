export type { Column } from './columns/column.js';
export type { RecordBatch } from './columns/record-batch.js';
export { FileDecoder } from './decode/file-decoder.js';
export type { DecoderOptions } from './decode/options.js';
export { readFooter, readFooterLength } from './decode/read-footer.js';
export { StreamDecoder } from './decode/stream-decoder.js';
export { ArrowEncoderStream, toIPC } from './encode/arrow.js';
export { CsvEncoderStream } from './encode/csv.js';
export { NdjsonEncoderStream } from './encode/ndjson.js';
export { ArrowError, type ArrowErrorCode } from './errors.js';
export type { Filter } from './filter/filter-type.js';
export type { Footer } from './format/footer.js';
export type { Block } from './format/message.js';
export { type ArrowFile, open } from './scan/arrow-file.js';
export { ArrowDecoderStream } from './scan/decoder-stream.js';
export type { Input } from './scan/input.js';
export type { DatasetOptions, ReadOptions, ScanOptions } from './scan/options.js';
export type { Split } from './scan/reader.js';
export type { Scan } from './scan/scan.js';
export { scan } from './scan/start-scan.js';
export type { Credentials, Token } from './sources/options.js';
export type { Source } from './sources/source.js';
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
export { Decimal } from './values/decimal.js';
export { IntervalDayTime, IntervalMonthDayNano } from './values/interval.js';
export { Duration, Time } from './values/time.js';
export { Timestamp } from './values/timestamp.js';
