// Puts a run's results into docs/performance.md, and draws the chart beside it.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { chart } from './chart.mjs';
import { markdownTable } from './report.mjs';
import { inProject, pythonVersions } from './setup.mjs';

const RESULTS = /(?<=<!-- results -->\n).*(?=<!-- \/results -->)/s;

const versionOf = (name) => JSON.parse(readFileSync(inProject(`node_modules/${name}/package.json`), 'utf8')).version;

export function writePage(groups, runs) {
  const machine = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const sections = [
    `Measured by \`npm run bench -- --write --runs ${runs}\` on ${machine}, ${process.platform} ${process.arch}.\n` +
      `Node ${process.versions.node}, flechette ${versionOf('@uwdata/flechette')}, ` +
      `apache-arrow ${versionOf('apache-arrow')}, ${pythonVersions()}.`,
    '![The median times on a logarithmic axis](performance.svg)',
    ...groups.map(({ title, results }) => `### ${title}\n\n${markdownTable(results)}`),
  ];
  const path = inProject('docs/performance.md');
  const page = readFileSync(path, 'utf8');
  if (!RESULTS.test(page)) throw new Error('docs/performance.md lacks its <!-- results --> markers');
  writeFileSync(
    path,
    page.replace(RESULTS, () => `${sections.join('\n\n')}\n`),
  );
  writeFileSync(inProject('docs/performance.svg'), chart(groups));
}
