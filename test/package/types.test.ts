import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { root } from '../support/needs.js';
import { compileErrors } from './compile.js';
import { scratchFolder, writeFiles } from './consumer.js';

const DECLARATIONS = join(root, 'dist/index.d.ts');
const declarationFiles = readdirSync(join(root, 'dist'), { recursive: true }).filter((name) => name.endsWith('.d.ts'));

/** A project with a copy of the package's types, so that no types but those in `packages` can be found from it. */
function projectWith(programs, packages = []) {
  const project = writeFiles(scratchFolder(), { 'package.json': '{ "type": "module" }' });
  for (const name of ['package.json', 'dist/cjs/package.json', ...declarationFiles.map((each) => join('dist', each))]) {
    cpSync(join(root, name), join(project, 'node_modules/longbow', name));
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

  it('check a filter against a row type for those who ask, and leave the plain one loose', async () => {
    expect(await compileErrors(projectWith(['filters.ts']), { declaration: true })).toBe('');
  });

  it('compile with exactOptionalPropertyTypes', async () => {
    const options = { exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true, skipLibCheck: false };
    const project = writeFiles(projectWith([]), { 'main.ts': "export * from 'longbow';" });
    expect(await compileErrors(project, options)).toBe('');
  });

  it('compile for a CommonJS module', async () => {
    const project = writeFiles(projectWith([]), { 'main.cts': "export { scan } from 'longbow';" });
    expect(await compileErrors(project, { module: 'Node16', skipLibCheck: false })).toBe('');
  });

  it('refuse a wrong argument', async () => {
    const project = writeFiles(projectWith([]), {
      'main.ts': "import { scan } from 'longbow'; scan('a', { limit: '1' });",
    });
    expect(await compileErrors(project)).toMatch(/^main\.ts\(1,\d+\): error TS\d+/);
  });

  it('are those of the entries alone, and hold nothing of the inside', () => {
    expect(declarationFiles.toSorted()).toEqual([join('cjs', 'index.d.ts'), 'index.d.ts', 'polyfill.d.ts']);
    expect(readFileSync(DECLARATIONS, 'utf8')).not.toMatch(/\b(class|interface) (Run|ColumnData|Platform|Context)\b/);
  });

  it("say `any` only of the arguments of apache-arrow's Table", () => {
    const offenders = [];
    const visit = (node) => {
      if (node.kind === ts.SyntaxKind.AnyKeyword) offenders.push(node.parent.getText());
      node.forEachChild(visit);
    };
    const file = ts.createSourceFile(DECLARATIONS, readFileSync(DECLARATIONS, 'utf8'), ts.ScriptTarget.Latest, true);
    visit(file);
    expect(file.statements.length).toBeGreaterThan(50);
    expect(offenders).toEqual(['any[]']);
  });
});
