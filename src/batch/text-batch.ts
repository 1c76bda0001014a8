import { parseConstant } from '../compute/constants.js';
import { concatData } from '../compute/gather.js';
import { makeField } from '../types/data-type.js';
import { DataBatch, type RecordBatch } from './record-batch.js';

/** One or more records of one shape, as a batch of strings. */
export function textBatch(records: readonly object[]): RecordBatch {
  const fields = Object.keys(records[0]).map((name) => makeField(name, { kind: 'utf8' }));
  const columns = fields.map(({ name, type }) =>
    concatData(records.flatMap((record) => parseConstant(type, Reflect.get(record, name)?.toString() ?? null) ?? [])),
  );
  const metadata = new Map();
  const origin = { modes: {}, place: 'the report', released: false };
  return new DataBatch({
    schema: { fields, metadata },
    numRows: records.length,
    columns,
    metadata,
    origin,
    lease: undefined,
  });
}
