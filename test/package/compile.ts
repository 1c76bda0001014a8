// Compiles in this process, where the compiler stays warm and its own declarations are parsed once.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../support/needs.js';

const USUAL = { strict: true, noEmit: true, module: 'NodeNext', target: 'ES2022', skipLibCheck: true, types: [] };
const DEPENDENCIES = realpathSync(join(root, 'node_modules')).replaceAll('\\', '/');
const parsed = new Map();

/** What TypeScript says of a project's files under `strict`: nothing, if they compile. */
export async function compileErrors(project, compilerOptions = {}) {
  const ts = createRequire(import.meta.url)('typescript');
  const config = { compilerOptions: { ...USUAL, ...compilerOptions } };
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, project);
  const usualHost = ts.createCompilerHost(options);
  const host = {
    ...usualHost,
    getCurrentDirectory: () => project,
    getSourceFile(path, ...rest) {
      if (!path.startsWith(`${DEPENDENCIES}/typescript/`)) return usualHost.getSourceFile(path, ...rest);
      if (!parsed.has(path)) parsed.set(path, usualHost.getSourceFile(path, ...rest));
      return parsed.get(path);
    },
  };
  const program = ts.createProgram(fileNames, options, host);
  // Checking the declarations of TypeScript and Node themselves would take most of the time.
  const ours = program.getSourceFiles().filter(({ fileName }) => !fileName.startsWith(DEPENDENCIES));
  const found = ours.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  return ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics([...errors, ...found]), host);
}
