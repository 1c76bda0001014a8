// Imports point one way. Type-only and dynamic ones count too, since they tie folders together as much for a reader.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { root } from '../support/needs.js';

/** What is in src/, from the top down. Each may import only itself and what comes after it. */
const LAYERS = [
  ...['cli', 'node.ts', 'node-worker.ts', 'index.ts', 'polyfill.ts'],
  // Building an index is a scan, so that part of indexes/ stands above the operators.
  ...['api', 'indexes/build', 'plan', 'exec', 'dataset', 'indexes', 'formats', 'statistics', 'io'],
  ...['write', 'make', 'filter', 'tensor', 'decode', 'batch', 'compute', 'columns'],
  ...['messages', 'codecs', 'kernels', 'wasm', 'values', 'types', 'runtime'],
  ...['optional-package.ts', 'platform.ts', 'ranges.ts', 'limits.ts', 'bytes.ts', 'arguments.ts', 'errors.ts'],
];

/** Types that define each other: a column may have a dictionary, whose values are columns. */
const MUTUAL = [['columns/data.ts', 'columns/dictionary.ts']];

const layerOf = (file) => LAYERS.find((layer) => file === layer || file.startsWith(`${layer}/`)) ?? file;

/** The groups of files that import each other, directly or through others. */
function circlesIn(imports) {
  const reached = new Map();
  for (const { from, to } of imports) reached.set(from, (reached.get(from) ?? new Set()).add(to));
  const direct = new Map([...reached].map(([file, others]) => [file, [...others]]));
  // A set visits what is added to it meanwhile.
  for (const all of reached.values()) for (const file of all) for (const next of direct.get(file) ?? []) all.add(next);
  const circleOf = (file) => [...reached.get(file)].filter((other) => reached.get(other)?.has(file)).sort();
  return [...new Map([...reached.keys()].map(circleOf).map((circle) => [`${circle}`, circle])).values()].filter(
    (circle) => circle.length > 0,
  );
}

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (ts.isModuleDeclaration(node)) return node.name;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) return node.arguments[0];
}

/** The files that a file imports, as paths from src/. Packages are left out. */
function importsOf(file, text) {
  const imported = [];
  const visit = (node) => {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteralLike(specifier) && specifier.text.startsWith('.')) {
      imported.push(posix.join(posix.dirname(file), specifier.text).replace(/\.js$/, '.ts'));
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest));
  return imported;
}

const files = readdirSync(join(root, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.replaceAll(sep, '/'));
const imports = files.flatMap((from) =>
  importsOf(from, readFileSync(join(root, 'src', from), 'utf8')).map((to) => ({ from, to })),
);
const shown = (list) => list.map(({ from, to }) => `${from} imports ${to}`);

describe("the source's imports", () => {
  it('are found in every form, and not in comments or text', () => {
    const text = `
      import { a } from './named.js';
      import type { B } from '../api/type-only.js';
      import './bare.js';
      import { c } from 'a-package';
      export * from './passed-on.js';
      type D = import('./inline-type.js').D;
      const e = () => loaded(import('../dynamic.js'));
      declare module '../augmented.js' {}
      // import './comment.js';
      const f = "import './text.js'";`;
    expect(importsOf('scan/plan.ts', text)).toEqual([
      ...['scan/named.ts', 'api/type-only.ts', 'scan/bare.ts', 'scan/passed-on.ts', 'scan/inline-type.ts'],
      ...['dynamic.ts', 'augmented.ts'],
    ]);
    expect(imports).toContainEqual({ from: 'node.ts', to: 'index.ts' });
  });

  it('come from folders that have a place in the order', () => {
    expect([...new Set(files.map(layerOf))].filter((layer) => !LAYERS.includes(layer))).toEqual([]);
  });

  it('never point to a folder above', () => {
    const depthOf = (file) => LAYERS.indexOf(layerOf(file));
    expect(shown(imports.filter(({ from, to }) => depthOf(to) < depthOf(from)))).toEqual([]);
  });

  it('form no circles, but for types that define each other', () => {
    const ring = ['a b', 'b c', 'c a', 'c d'].map((pair) => ({ from: pair[0], to: pair[2] }));
    expect(circlesIn(ring)).toEqual([['a', 'b', 'c']]);
    expect(circlesIn(imports)).toEqual(MUTUAL);
  });

  it('keep the operators from knowing of IPC or of the index', () => {
    const isOfAFormat = (file) =>
      /^(formats\/[^/]+\/|messages\/|codecs\/|indexes\/|dataset\/(file-|stored-object))/.test(file) ||
      (file.startsWith('decode/') && file !== 'decode/projection.ts');
    const ofOperators = imports.filter(({ from }) => /^(exec|statistics)\//.test(from));
    expect(ofOperators).toContainEqual({ from: 'exec/scan/morsel.ts', to: 'formats/fragment.ts' });
    expect(shown(ofOperators.filter(({ to }) => isOfAFormat(to)))).toEqual([]);
  });

  it('let the command and the viewer use only the public entry', () => {
    // What the viewer's page uses runs in a browser, where the public entry is index.ts.
    const allowed = ['node.ts', 'index.ts'];
    const leaving = imports.filter(({ from, to }) => layerOf(from) === 'cli' && layerOf(to) !== 'cli');
    expect(shown(leaving.filter(({ to }) => !allowed.includes(to)))).toEqual([]);
  });
});

it('no two types in the source have one name', () => {
  const names = files.flatMap((file) =>
    [
      ...readFileSync(join(root, 'src', file), 'utf8').matchAll(
        /^(?:export )?(?:abstract )?(?:interface|type|class) (\w+)/gm,
      ),
    ].map(([, name]) => name),
  );
  expect(names).toContain('Chunk');
  expect(names.filter((name, i) => names.indexOf(name) < i)).toEqual([]);
});
