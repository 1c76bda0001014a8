import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/needs.js';
import { pages } from './pages.js';

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = ({ prose }) =>
  [...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

function linksOf({ name, prose }) {
  const targets = [...prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\(([^)\s]+)|(?:src|href)="([^"]+)"/g)];
  return targets
    .map((match) => match[1] ?? match[2])
    .filter((target) => !/^[a-z]+:/.test(target))
    .map((target) => {
      const [path, anchor] = target.split('#');
      return { target, anchor, file: path ? relative(root, join(root, dirname(name), path)) : name };
    });
}

it.each(pages)('the links of $name lead somewhere', (page) => {
  const broken = linksOf(page).filter(({ file, anchor }) => {
    const linked = pages.find(({ name }) => name === file);
    return !existsSync(join(root, file)) || (anchor && linked && !anchorsOf(linked).includes(anchor));
  });
  expect(broken.map(({ target }) => target)).toEqual([]);
});

it('the README links to every page, and shows the viewer', () => {
  const [readme, ...others] = pages;
  const linked = linksOf(readme).map(({ file }) => file);
  expect(linked).toEqual(expect.arrayContaining([...others.map(({ name }) => name), 'docs/viewer.png']));
});
