// Writes the declarations of what src/index.ts exports, and of nothing else, as one file.
import { writeFileSync } from 'node:fs';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import ts from 'typescript';

/** What folders add to `Platform` is no part of the public types, and would draw inner ones in. */
const dropAugmentations = {
  name: 'drop-augmentations',
  transform: (code) => code.replace(/^declare module '\.[^']*' \{$.*?^\}$/gms, ''),
};

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, '.');
const emitOnly = { noCheck: true, noEmit: false, emitDeclarationOnly: true, outDir: 'unbundled' };
ts.createProgram(['src/index.ts'], { ...options, ...emitOnly }).emit();

const bundle = await rollup({ input: 'unbundled/index.d.ts', plugins: [dropAugmentations, dts()] });
const [{ code }] = (await bundle.generate({})).output;
const declarations = `/// <reference lib="esnext.disposable" />\n${code}`;
writeFileSync('dist/index.d.ts', declarations);
writeFileSync('dist/cjs/index.d.ts', declarations);
writeFileSync('dist/polyfill.d.ts', 'export {};\n');
