// Converts Parquet to Arrow with hyparquet, holding one row group at a time. hyparquet gives numbers for narrow
// integers and decimals, and Dates for dates, so name the types that should not become float64 and timestamps.
// A number keeps only about 15 digits of a decimal.
// node examples/from-parquet.mjs orders.parquet orders.arrow '{"quantity": "int32", "day": "date32"}'
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { batchesFromRows, Timestamp, write } from 'longbow';

const [input, output, types = '{}'] = process.argv.slice(2);

// A Date, which is the default, would drop the digits after the milliseconds.
const parsers = {
  timestampFromMicroseconds: (count) => new Timestamp(count, 'us', 'UTC'),
  timestampFromNanoseconds: (count) => new Timestamp(count, 'ns', 'UTC'),
};

async function* rows() {
  const file = await asyncBufferFromFile(input);
  const metadata = await parquetMetadataAsync(file);
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    yield* await parquetReadObjects({ file, metadata, rowStart, rowEnd, compressors, parsers });
    rowStart = rowEnd;
  }
}

console.log(JSON.stringify(await write(batchesFromRows(rows(), { types: JSON.parse(types) }), output)));
