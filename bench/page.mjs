// Writes the kept results into docs/performance.md, its chart and the README.
import { readFileSync, writeFileSync } from 'node:fs';
import { chart } from './chart.mjs';
import { headlines, resultsTable, STORE_TEXT } from './markdown.mjs';
import { keptResult } from './results.mjs';
import { inProject } from './setup.mjs';
import { TABLES } from './shown.mjs';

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
      setting: `Measured by \`npm run bench -- --write\` on ${[...settings].join(', and on ')}.\n${STORE_TEXT}`,
      ...Object.fromEntries(groups.map((group) => [group.name, groupBlock(group)])),
    },
    'README.md': { headlines: headlines(results) },
  };
}

function groupBlock({ rows, results }) {
  const missing = rows.filter((row) => !results.some((result) => result.row === row));
  const parts = [
    results.length > 0 && resultsTable(results),
    missing.length > 0 && `Not measured: ${missing.map((row) => row.title).join('; ')}.`,
  ];
  return parts.filter(Boolean).join('\n\n');
}

/** Gives the names of the rows that have no result. */
export function writePages() {
  const groups = TABLES.map((group) => ({ ...group, results: group.rows.flatMap((row) => keptResult(row) ?? []) }));
  writeFileSync(inProject('docs/performance.svg'), chart(groups));
  for (const [page, blocks] of Object.entries(blocksOf(groups))) {
    writeFileSync(inProject(page), withBlocks(readFileSync(inProject(page), 'utf8'), blocks));
  }
  return TABLES.flatMap(({ rows }) => rows.filter((row) => !keptResult(row)).map((row) => row.name));
}
