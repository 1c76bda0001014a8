// Writes the kept results into docs/performance.md, its chart and the README.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chart } from './chart.mjs';
import { size } from './figures.mjs';
import { groupTable, headlines, peerWins, table, validationSummary } from './markdown.mjs';
import { keptResult } from './results.mjs';
import { GROUPS } from './rows.mjs';
import { CORPUS, inProject } from './setup.mjs';

const FILES = {
  'trips.arrow': '2.1 million rows in 32 batches; 16 columns of numbers, times, dictionaries and strings',
  'trips.arrows': 'the same in the stream format',
  'trips-lz4.arrow': 'the same under LZ4',
  'trips-zstd.arrow': 'the same under Zstandard',
  'trips.parquet': 'the same in 8 row groups, with Zstandard, pages of 4,096 rows and a page index',
  'tiny-batches.arrow': 'its first 500,000 rows in 5,000 batches',
  'lake/': 'six of its columns in 1,000 LZ4 files, ten to a Hive folder',
  'visits.arrow': '2.1 million rows with a unique `key` in no order',
  'visits.parquet': 'the same, written like `trips.parquet`, with a Bloom filter on `key`',
  'shard.arrows': 'a stream shaped like a Hugging Face shard: 200 batches of 1,000 texts of very uneven length',
  'wide.arrow': '200 float columns in 8 batches',
  'text.arrow': '524,288 rows of single words, 12-word phrases and partly non-ASCII phrases',
  'text.parquet': 'the same, written like `trips.parquet`',
  'nested.arrow': '262,144 rows of a struct, a list and a fixed-size list',
  'flights-200k.arrow': '200,000 real flights, from the `vega-datasets` package',
};

/** `text` with each block in place of what stands between `<!-- name -->` and `<!-- /name -->`. */
export function withBlocks(text, blocks) {
  return Object.entries(blocks).reduce((page, [name, block]) => {
    const between = new RegExp(`(?<=<!-- ${name} -->\n).*(?=<!-- /${name} -->)`, 's');
    if (!between.test(page)) throw new Error(`A page lacks its <!-- ${name} --> markers`);
    return page.replace(between, () => `${block}\n`);
  }, text);
}

/** What goes into each page, from a list of `{ name, title, rows, results }`. */
export function blocksOf(groups) {
  const results = groups.flatMap((group) => group.results);
  const settings = new Set(results.map(({ setting }) => `${setting.machine}, with ${setting.versions}`));
  return {
    'docs/performance.md': {
      setting: `Measured by \`npm run bench -- --write\` on ${[...settings].join(', and on ')}.`,
      ...Object.fromEntries(groups.map((group) => [group.name, groupBlock(group)])),
      wins: peerWins(groups),
      files: filesTable(),
    },
    'README.md': { headlines: headlines(results) },
  };
}

function groupBlock({ name, rows, results }) {
  const missing = rows.filter((row) => !results.some((result) => result.row === row));
  const parts = [
    results.length > 0 && (name === 'validation' ? validationSummary : groupTable)(results),
    missing.length > 0 && `Not measured: ${missing.map((row) => row.title).join('; ')}.`,
  ];
  return parts.filter(Boolean).join('\n\n');
}

function bytesIn(path) {
  const found = statSync(path);
  return found.isFile() ? found.size : readdirSync(path).reduce((sum, name) => sum + bytesIn(join(path, name)), 0);
}

function filesTable() {
  const lines = Object.entries(FILES).map(([file, contents]) => {
    const path = join(CORPUS, file);
    return [`\`${file}\``, existsSync(path) ? size(bytesIn(path)) : '', contents];
  });
  return table(['file', 'size', 'contents'], ['---', '--:', '---'], lines);
}

/** Gives the names of the rows that have no result. */
export function writePages() {
  const groups = GROUPS.map((group) => ({ ...group, results: group.rows.flatMap((row) => keptResult(row) ?? []) }));
  writeFileSync(inProject('docs/performance.svg'), chart(groups));
  for (const [page, blocks] of Object.entries(blocksOf(groups))) {
    writeFileSync(inProject(page), withBlocks(readFileSync(inProject(page), 'utf8'), blocks));
  }
  return GROUPS.flatMap(({ rows }) => rows.filter((row) => !keptResult(row)).map((row) => row.name));
}
