// The rows of rows.mjs that the manual shows, and so the ones that `--write` measures: those that a user would decide
// by, and those that a peer wins. A run without `--write` names any row that a peer wins and that is missing here.
import { GROUPS } from './rows.mjs';

/** The README's rows, by name, and what it calls them. These get every trial, however long that takes. */
export const HEADLINES = {
  'remote-2': 'remote, 2 of 16 columns',
  remote: 'remote, all columns',
  slice: 'remote, 100 rows from the middle',
  'index-id': 'remote, one row by `id`, with an index; the peers read Parquet',
  'aggregate-zone': 'local, count and sum by a column',
  local: 'local, all columns; pyarrow and polars map the file',
};

/**
 * A row is its name, or `{ name, title, without }`. `without` leaves out contenders that take seconds to come last, such
 * as those that download a whole file.
 */
const CHOSEN = {
  http: [
    { name: 'remote-2', without: ['apache-arrow'] },
    { name: 'remote', without: ['flechette', 'apache-arrow'] },
    { name: 'remote-zstd', without: ['flechette', 'apache-arrow'] },
    'count',
    'slice',
    'next-page',
    { name: 'aggregate-remote', title: 'count and sum by `from_zone`' },
    { name: 'shard-slice', title: '20 rows from a Hugging Face stream' },
    { name: 'lake-id', title: 'one `id` in an indexed folder of 1,000 files', without: ['pyarrow', 'polars'] },
  ],
  parquet: [
    'index-id',
    { name: 'index-id-lz4', title: 'the same under LZ4' },
    { name: 'index-key', title: 'one unsorted key, by Bloom filter' },
    'index-last',
    { name: 'index-scan', without: ['hyparquet', 'longbow-zstd'] },
  ],
  disk: [
    'local',
    { name: 'release', title: 'the same with `release()`, both validating' },
    { name: 'local-2', without: ['apache-arrow'] },
    { name: 'tiny', without: ['apache-arrow'] },
    { name: 'lz4', without: ['flechette'] },
    { name: 'zstd', without: ['flechette'] },
    { name: 'first-batch', without: ['flechette'] },
    { name: 'flights', title: 'a small file', without: ['apache-arrow'] },
    'memory',
    { name: 'filter', title: 'a filter on two columns' },
    { name: 'filter-text', title: "`note >= 'm'`" },
    { name: 'like', title: "`note like '%ab%'`" },
    { name: 'take', title: 'a million random rows' },
    { name: 'take-open', title: '20 times 256 random rows of an open file' },
    { name: 'aggregate-zone', title: 'count and sum by `from_zone`' },
    { name: 'aggregate-zones', title: 'mean by two columns' },
    { name: 'aggregate-text', title: 'count by a column of text' },
    { name: 'aggregate-distinct', title: '2.1 million distinct strings' },
    { name: 'write-trips-lz4', title: 'copying under LZ4' },
    { name: 'write-trips-zstd', title: 'copying under Zstandard' },
    { name: 'write-text-lz4', title: 'copying text under LZ4' },
    { name: 'write-text-zstd', title: 'copying text under Zstandard' },
    { name: 'convert-csv', title: '`convert` to CSV, whole process' },
    { name: 'convert-ndjson', title: 'the same to NDJSON' },
  ],
  javascript: [
    'import',
    { name: 'flights-columns', title: '`toColumns()` of a small file' },
    { name: 'text-short', title: 'text to strings' },
    'from-rows',
    'stream',
    'stream-adjacent',
  ],
};

const TITLES = {
  http: 'From a distant store',
  parquet: 'With an index, against Parquet',
  disk: 'From disk',
  javascript: 'In JavaScript',
};

function rowOf(chosen) {
  const { name, title, without = [] } = typeof chosen === 'string' ? { name: chosen } : chosen;
  const row = GROUPS.flatMap(({ rows }) => rows).find((candidate) => candidate.name === name);
  const contenders = row.contenders.filter((contender) => !without.includes(contender));
  return { ...row, title: title ?? row.title, contenders, warm: false };
}

/** The tables of docs/performance.md, in the form of `GROUPS`. */
export const TABLES = Object.entries(CHOSEN).map(([name, rows]) => ({
  name,
  title: TITLES[name],
  rows: rows.map(rowOf),
}));
