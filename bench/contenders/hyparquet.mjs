import { asyncBufferFromUrl, parquetMetadataAsync, parquetRead, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { total } from './common.mjs';

const describe = (rows, { sum }) => [rows.length, total(rows.map((row) => row[sum]))];

/** It matches a 64-bit integer only with a bigint. */
const filterOf = ({ where }) => (where.id ? { id: { $eq: BigInt(where.id.$eq) } } : where);

export async function scan(task) {
  const file = await asyncBufferFromUrl({ url: task.input });
  const metadata = await parquetMetadataAsync(file);
  const options = { file, metadata, compressors, usePageIndex: true, useOffsetIndex: true, useBloomFilters: true };
  if (task.last) return describe(await lastRows(options, task), task);
  if (task.where) return describe(await parquetReadObjects({ ...options, filter: filterOf(task) }), task);

  // As columns, which spares it the making of row objects.
  const answer = [0, 0];
  const onChunk = ({ columnName, columnData }) => {
    if (columnName !== task.sum) return;
    answer[0] += columnData.length;
    answer[1] += total(columnData);
  };
  await parquetRead({ ...options, onChunk });
  return answer;
}

/** Its own `orderBy` reads and sorts the whole column. It is told that the column is sorted instead. */
function lastRows(options, { limit }) {
  return parquetReadObjects({ ...options, rowStart: Number(options.metadata.num_rows) - limit });
}
