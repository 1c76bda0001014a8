// Bundles the source once for each kind of runtime. What is imported statically is one file or a few, since a runtime
// pays for each file that it loads; each `import()` stays a chunk of its own.
import { readFileSync, writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, resolve } from 'node:path';
import { build } from 'rolldown';
import { esmExternalRequirePlugin } from 'rolldown/plugins';

const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const installed = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });

const anyOf = (names) => (id) => names.some((name) => id === resolve(`src/${name}.ts`));

/** The Node entry, and the small modules that load on first use only to keep a page's bundle small. */
const IN_LIBRARY = anyOf([
  ...['node', 'exec/count', 'batch/collect', 'columns/scattered-rows', 'columns/byte-loops', 'decode/buffers'],
  ...['formats/ipc/row-windows', 'formats/ipc/dictionary-messages'],
]);

/** Those with all that they import statically, as one file. */
const ONE_LIBRARY = { groups: [{ name: 'library', test: IN_LIBRARY }] };

/**
 * Node takes a few milliseconds for each ES module, and would load these one by one between the round trips of a first
 * query. Each group is one file, with all that its modules import and no earlier group has.
 */
const FEW_FILES = {
  groups: [
    { name: 'library', priority: 3, test: IN_LIBRARY },
    { name: 'http', priority: 2, test: anyOf(['io/http/store', 'io/node/host']) },
    {
      name: 'selecting',
      priority: 1,
      test: anyOf([
        ...[
          'filter/compile',
          'exec/filter',
          'formats/ipc/cut',
          'formats/ipc/copy-rows',
          'formats/ipc/fetch-compressed',
        ],
        ...['indexes/current', 'exec/scan/pruning'],
      ]),
    },
    { name: 'aggregating', priority: 0, test: anyOf(['plan/aggregate', 'exec/aggregate']) },
  ],
};

const BARE_IMPORT = /(?<=^|;)import ?"\.\/(?!library\.js)[^"]+";/gm;

const tidy = {
  name: 'tidy',
  // A source map would hold the embedded WebAssembly a second time.
  transform: { filter: { id: /\.generated\.ts$/ }, handler: (code) => ({ code, map: { mappings: '' } }) },
  // Only the library's file has side effects, and esbuild warns of a bare import of any other. The lines keep their numbers.
  generateBundle(_, files) {
    for (const file of Object.values(files)) {
      if (file.code?.match(BARE_IMPORT)) file.code = file.code.replace(BARE_IMPORT, '');
    }
  },
};

/** For the builds that nobody reads or steps through. Names are kept, so that a stack trace still says where it was. */
const COMPACT = { minify: { mangle: false, compress: false } };

function bundle(folder, { plugins = [], output, ...options }) {
  return build({
    external: (id) => installed.some((name) => id === name || id.startsWith(`${name}/`)),
    preserveEntrySignatures: 'strict',
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    resolve: { mainFields: ['module', 'main'] },
    transform: { target: 'es2022' },
    // The package's list of files with side effects speaks of dist/. No source but an entry has any.
    treeshake: { moduleSideEffects: (id) => /node_modules|src.node\.ts$/.test(id) },
    plugins: [...plugins, tidy],
    ...options,
    output: {
      dir: 'dist',
      chunkFileNames: `${folder}/[name].js`,
      // The tests read the maps. They are not published, since they would be most of the package.
      sourcemap: 'hidden',
      minifyInternalExports: false,
      comments: { jsdoc: false },
      ...output,
    },
  });
}

/**
 * The program of the worker threads is one file, so that it still works when a bundler copies it out of the package.
 * There only its name can say that it is an ES module.
 */
const bundleWorker = () =>
  bundle('node', {
    platform: 'node',
    input: 'src/node-worker.ts',
    output: { ...COMPACT, codeSplitting: false, entryFileNames: 'node/node-worker.mjs' },
  });

/** Points the pool at that file, from the folder of the chunks. */
const workerAt = (folder) => ({
  name: 'worker-at',
  transform: {
    filter: { id: /worker-pool\.ts$/ },
    handler: (code) => ({ code: code.replace('../../node-worker.js', `${folder}/node-worker.mjs`), map: null }),
  },
});

/**
 * To import one of these, Node runs all its lazy getters, which load streams and more: on Node 24 that takes as long as
 * the rest of the import. `createRequire` is for an older Deno or Bun, and is hidden from bundlers, which would follow it.
 */
const builtinsAsObjects = {
  name: 'builtins-as-objects',
  resolveId: {
    order: 'pre',
    filter: { id: /^node:(fs|util|buffer)$/ },
    handler: (id) => `\0builtin-${id.slice(5)}.cjs`,
  },
  load: {
    filter: { id: /builtin-\w+\.cjs$/ },
    handler: (id) => `const id = 'node:${/-(\w+)/.exec(id)[1]}';
      module.exports = process.getBuiltinModule?.(id) ?? Reflect.get(require('node:module'), 'createRequire')(process.execPath)(id);`,
  },
};

/** The parts of the web's entry: each has the exports of src/index.ts that come from these paths, and are not yet taken. */
const WEB_PARTS = {
  scan: /^api\/scan\./,
  basics: /^(errors\.|types\/|values\/|decode\/read-footer\.)/,
  decoders: /^(decode\/|tensor\/|api\/decoder-stream\.)/,
  make: /^make\//,
  encoders: /^write\//,
  open: /^api\/open\./,
  others: /^/,
};

/**
 * The entry only passes on its parts, so that an application's bundler can drop whole files. Were it one file, esbuild
 * would also load at the start all that the other exports share with the chunks of `scan`.
 */
async function bundleForWeb(folder, entry, plugins = [], output = {}) {
  const statements = [...readFileSync('src/index.ts', 'utf8').matchAll(/^export (?!type )[^;]* from '\.\/(.*)';$/gm)];
  const partOf = (path) => Object.keys(WEB_PARTS).find((part) => WEB_PARTS[part].test(path));
  const sources = new Map();
  for (const [statement, path] of statements) {
    const id = resolve(`src/${partOf(path)}.part.ts`);
    sources.set(id, `${sources.get(id) ?? ''}${statement}\n`);
  }
  const parts = {
    name: 'parts',
    resolveId: { filter: { id: /\.part\.ts$/ }, handler: (id) => id },
    load: { filter: { id: /\.part\.ts$/ }, handler: (id) => sources.get(id) },
  };
  const input = Object.fromEntries([...sources.keys()].map((id) => [`${folder}/${basename(id, '.ts')}`, id]));
  const result = await bundle(folder, { input, plugins: [parts, ...plugins], output });
  const lines = Object.keys(input).map((name) => `export * from './${name}.js';\n`);
  writeFileSync(`dist/${entry}`, lines.join(''));
  return result;
}

/** In place of each module's embedded bytes, imports it as a file. */
function wasmAsFiles(modules) {
  const moduleOf = (id) => modules.find(({ name }) => basename(id) === `${name}.generated.ts`);
  return {
    name: 'wasm-as-files',
    buildStart() {
      for (const { name, bytes } of modules) {
        this.emitFile({ type: 'asset', fileName: `workerd/${name}.wasm`, source: bytes });
      }
    },
    resolveId: { filter: { id: /\.wasm$/ }, handler: (id) => ({ id, external: 'absolute' }) },
    load: {
      filter: { id: /src.wasm.[^/\\]*\.generated\.ts$/ },
      handler(id) {
        const { name, comment } = moduleOf(id);
        return `import module from './${name}.wasm';\n${comment}export const compile = async () => module;`;
      },
    },
  };
}

/** Returns the paths of all the modules that went in. */
export async function bundleAll(wasmModules) {
  const results = await Promise.all([
    bundle('node', {
      platform: 'node',
      input: { node: 'src/node.ts' },
      plugins: [
        workerAt('.'),
        builtinsAsObjects,
        // A `require` of Node's own modules would fail once an application has bundled this again as an ES module.
        esmExternalRequirePlugin({ external: builtinModules.flatMap((name) => [name, `node:${name}`]) }),
      ],
      output: { codeSplitting: FEW_FILES },
    }),
    bundleWorker(),
    // For loaders that cannot `require` an ES module, as Jest's, and for the command, since CommonJS starts sooner.
    bundle('cjs', {
      platform: 'node',
      input: { 'cjs/index': 'src/node.ts', 'cli/main': 'src/cli/main.ts' },
      plugins: [workerAt('../node')],
      output: { format: 'cjs', dynamicImportInCjs: false, strict: true, codeSplitting: ONE_LIBRARY },
    }),
    bundleForWeb('web', 'index.js'),
    bundleForWeb('workerd', 'workerd.js', [wasmAsFiles(wasmModules)], COMPACT),
    bundle('web', { input: { polyfill: 'src/polyfill.ts' } }),
  ]);
  for (const folder of ['cjs', 'cli']) writeFileSync(`dist/${folder}/package.json`, '{ "type": "commonjs" }\n');
  return results.flatMap(({ output }) => output.flatMap(({ moduleIds = [] }) => moduleIds));
}
