import { DuckDBInstance } from '@duckdb/node-api';
import { describeGroups } from './common.mjs';

const FUNCTIONS = { sum: 'sum(', mean: 'avg(', countDistinct: 'count(distinct ' };

export async function aggregate({ input, query }, restart) {
  const database = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await database.connect();
  // DuckDB keeps no zone with a column. This is the corpus's.
  await connection.run("set TimeZone = 'America/New_York'");
  await restart();
  const keys = (query.by ?? []).map((key) =>
    key.bucket ? `date_trunc('${key.bucket}', "${key.column}")` : `"${key}"`,
  );
  const computed = Object.entries(query.compute ?? {}).map(([name, measure]) => {
    const [[kind, column]] = Object.entries(measure);
    return `${measure === 'count' ? 'count(*)' : `${FUNCTIONS[kind]}"${column}")`} as "${name}"`;
  });
  const grouping = keys.length > 0 ? `group by ${keys} order by ${keys}` : '';
  const result = await connection.run(`select ${[...keys, ...computed]} from read_parquet($1) ${grouping}`, [input]);
  const chunks = await result.fetchAllChunks();
  const names = result.columnNames();
  return () =>
    describeGroups(
      chunks.flatMap((chunk) => chunk.getRowObjects(names)),
      query,
    );
}
