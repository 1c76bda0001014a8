import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/needs.js';

const FENCED = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm;

const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));

/** Each page of the manual, with its fenced blocks and the prose between them. */
export const pages = ['README.md', ...docs.map((name) => `docs/${name}`)].map((name) => {
  const text = readFileSync(join(root, name), 'utf8');
  const blocks = [...text.matchAll(FENCED)].map(({ 2: language, 3: code, index }) => ({
    language: language.trim(),
    code,
    place: `${name}:${text.slice(0, index).split('\n').length}`,
  }));
  return { name, text, blocks, prose: text.replace(FENCED, '') };
});
