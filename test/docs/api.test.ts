// Whatever a program can name must be findable from docs/api.md.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DATASET_RULES, READ_RULES, SCAN_RULES } from '../../src/api/options.js';
import { INDEX_RULES } from '../../src/indexes/options.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { root } from '../support/needs.js';
import { pages } from './pages.js';

const { prose } = pages.find(({ name }) => name === 'docs/api.md');
const source = (path) => readFileSync(join(root, 'src', path), 'utf8');
const sources = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts') && !path.includes('.generated.'))
  .map(source)
  .join('\n');
const found = (text, pattern) => [...new Set(Array.from(text.matchAll(pattern), (match) => match[1]))];

it.each(
  Object.entries({
    export: found(source('index.ts').replace(/\btype\b|from .*/g, ''), /\b(?!export\b)(\w+)/g),
    option: Object.keys({ ...SCAN_RULES, ...READ_RULES, ...DATASET_RULES, ...INDEX_RULES }),
    'option for writing': found(source('api/write-options.ts'), /^ {2}(\w+)\?: /gm),
    limit: Object.keys(DEFAULT_LIMITS),
    'error code': found(source('errors.ts'), /\| '([A-Z_]+)'/g),
    'warning code': found(sources, /(?:code: |warn\()'([A-Z_]+)'/g),
  }),
)('the page of the API names every %s', (_, names) => {
  expect(names.length).toBeGreaterThan(5);
  expect(names.filter((name) => !prose.includes(`\`${name}\``))).toEqual([]);
});
