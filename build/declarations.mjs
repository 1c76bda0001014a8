// Writes the declarations of what src/index.ts exports, and of nothing else, as one file.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';

// As an ES module, Node would first search all of the compiler's text for its exports.
const require = createRequire(import.meta.url);
const ts = require('typescript');
const { rollup } = require('rollup');
const { dts } = require('rollup-plugin-dts');

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, '.');
const program = ts.createProgram(['src/index.ts'], { ...options, noCheck: true, noEmit: false, types: [] });

/** Declares each module when another's declarations import it, which is far fewer than all. */
const onDemand = {
  name: 'on-demand',
  resolveId: (id, importer = '.') => resolve(dirname(importer), id).replace(/\.js$/, '.d.ts'),
  load(id) {
    let code;
    program.emit(program.getSourceFile(id.replace(/\.d\.ts$/, '.ts')), (_, text) => (code = text), undefined, true);
    // What folders add to `Platform` is no part of the public types, and would draw inner ones in.
    return code.replace(/^declare module '\.[^']*' \{$.*?^\}$/gms, '');
  },
};

const bundle = await rollup({ input: 'src/index.d.ts', plugins: [onDemand, dts()] });
const [{ code }] = (await bundle.generate({})).output;
const declarations = `/// <reference lib="esnext.disposable" />\n${code}`;
writeFileSync('dist/index.d.ts', declarations);
writeFileSync('dist/cjs/index.d.ts', declarations);
writeFileSync('dist/polyfill.d.ts', 'export {};\n');
