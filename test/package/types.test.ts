import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { root } from '../support/needs.js';
import { compileErrors, scratchFolder, writeFiles } from './consumer.js';

/** A project with a copy of the package, so that no types but those in `packages` can be found from it. */
function projectWith(programs, packages = []) {
  const project = writeFiles(scratchFolder(), { 'package.json': '{ "type": "module" }' });
  for (const name of ['package.json', 'dist']) {
    cpSync(join(root, name), join(project, 'node_modules/longbow', name), { recursive: true });
  }
  for (const name of packages)
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  for (const name of programs) cpSync(join(root, 'test/package/programs', name), join(project, name));
  return project;
}

describe('the declarations, checked in full,', () => {
  it("compile for a bundler, with the DOM's types and none of Node's", async () => {
    const options = { module: 'ESNext', moduleResolution: 'Bundler', lib: ['ES2022', 'DOM'], skipLibCheck: false };
    expect(await compileErrors(projectWith(['rows.ts']), options)).toBe('');
  });

  it("compile under Node's resolution without @types/node", async () => {
    expect(await compileErrors(projectWith(['rows.ts']), { skipLibCheck: false })).toBe('');
  });

  it("compile with Node's types and none of the DOM's", async () => {
    const project = projectWith(['rows.ts', 'node.ts'], ['@types', 'undici']);
    expect(await compileErrors(project, { lib: ['ES2022'], types: ['node'], skipLibCheck: false })).toBe('');
  });

  it('never say `any`', () => {
    const declarations = new Set(['index', 'node', 'polyfill'].map((name) => join(root, `dist/${name}.d.ts`)));
    const offenders = [];
    for (const path of declarations) {
      const text = readFileSync(path, 'utf8');
      for (const { fileName } of ts.preProcessFile(text).importedFiles) {
        if (fileName.startsWith('.')) declarations.add(join(path, '..', fileName.replace(/\.js$/, '.d.ts')));
      }
      const visit = (node) => {
        if (node.kind === ts.SyntaxKind.AnyKeyword) offenders.push(`${path}: ${node.parent.getText()}`);
        node.forEachChild(visit);
      };
      visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));
    }
    expect(declarations.size).toBeGreaterThan(10);
    expect(offenders).toEqual([]);
  });
});
