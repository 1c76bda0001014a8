import { cpSync, existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { root, slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { linkedProject, output, scratchFolder, writeFiles } from './consumer.js';

// Whatever is exported is supported for good: add a name here only on purpose.
const EXPORTS = [
  'ArrowDecoderStream',
  'ArrowEncoderStream',
  'ArrowError',
  'CsvEncoderStream',
  'Decimal',
  'Duration',
  'FileDecoder',
  'IntervalDayTime',
  'IntervalMonthDayNano',
  'NdjsonEncoderStream',
  'SparseTensor',
  'StreamDecoder',
  'Tensor',
  'Time',
  'Timestamp',
  'batchFromColumns',
  'batchFromRows',
  'batchesFromRows',
  'buildIndex',
  'cellFormatter',
  'compareNativeTypes',
  'formatType',
  'fromMessages',
  'info',
  'listFiles',
  'mergeAggregates',
  'nativeType',
  'nativeTypeEquals',
  'nativeTypeKey',
  'open',
  'openDataset',
  'parseFilter',
  'parseType',
  'readFooter',
  'readFooterLength',
  'readTensor',
  'scan',
  'toApacheArrow',
  'toIPC',
  'validate',
  'withColumns',
  'write',
];

/** The build's source maps are beside its files, which do not point to them since they are not published. */
const withMaps = {
  name: 'with-maps',
  setup: (build) =>
    build.onLoad({ filter: /dist.*\.js$/ }, ({ path }) => {
      const link = existsSync(`${path}.map`) ? `\n//# sourceMappingURL=${basename(path)}.map` : '';
      return { contents: readFileSync(path, 'utf8') + link };
    }),
};

/** What a page that uses one export loads at the start: the entry and the chunks that it imports statically. */
async function bundleOf(name, options = {}) {
  const project = linkedProject({ 'entry.js': name ? `export { ${name} } from 'longbow';` : "import 'longbow';" });
  const { outputFiles, metafile } = await build({
    absWorkingDir: project,
    entryPoints: ['entry.js'],
    outdir: 'out',
    format: 'esm',
    bundle: true,
    splitting: true,
    minify: true,
    sourcemap: 'external',
    metafile: true,
    plugins: [withMaps],
    write: false,
    logLevel: 'error',
    ...options,
  });
  const eager = new Set(['out/entry.js']);
  for (const path of eager) {
    for (const { kind, path: imported, external } of metafile.outputs[path].imports) {
      if (kind === 'import-statement' && !external) eager.add(imported);
    }
  }
  const textOf = (path) => outputFiles.find((file) => file.path.endsWith(path)).text;
  return {
    gzipped: gzipSync([...eager].map(textOf).join(''), { level: 9 }).length,
    // The package's source maps tell which modules the code came from.
    modules: [...eager].flatMap((path) => JSON.parse(textOf(`${path}.map`)).sources),
    files: Object.keys(metafile.inputs),
  };
}

describe('the exported names', () => {
  slowIt.each([
    ['Node', 'longbow'],
    ['default', './node_modules/longbow/dist/index.js'],
  ])('of the %s build are these and no more', async (_, specifier) => {
    const project = linkedProject({ 'main.js': `console.log(Object.keys(await import('${specifier}')).join());` });
    expect((await output(process.execPath, ['main.js'], { cwd: project })).trim().split(',')).toEqual(EXPORTS);
  });

  it('come from two entries', () => {
    const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    expect(Object.keys(exports)).toEqual(['.', './polyfill', './package.json']);
  });
});

describe('a bundle', () => {
  it('of scan is at most 40 KiB, minified and gzipped, before the chunks that load on use', async () => {
    expect((await bundleOf('scan')).gzipped).toBeLessThanOrEqual(40 * 1024);
  });

  slowIt('of scan starts without encoders, tensors, codecs, signing, value classes or the polyfill', async () => {
    const { modules } = await bundleOf('scan');
    expect(modules.filter((path) => /src\/exec\//.test(path))).not.toEqual([]);
    const unwanted = /src\/write\/|tensor|codecs\/(lz4|zstd)\.|values\/timestamp|aws4fetch|web-streams-polyfill|undici/;
    expect(modules.filter((path) => unwanted.test(path))).toEqual([]);
  });

  slowIt.each(thinned(['ArrowError', 'Decimal', 'Timestamp', 'formatType', 'readFooter'], 4))(
    'of %s leaves the rest out',
    async (name) => {
      const { modules, gzipped } = await bundleOf(name, { splitting: false });
      expect(modules.filter((path) => /src\/(plan|exec|io|formats|dataset|write|filter)\//.test(path))).toEqual([]);
      expect(gzipped).toBeLessThan(6000);
    },
  );

  slowIt('that uses nothing is empty', async () => {
    expect((await bundleOf(undefined)).modules).toEqual([]);
  });

  slowIt("of the Node build has none of the command's libraries", async () => {
    const { files } = await bundleOf('scan', { platform: 'node' });
    expect(files.filter((path) => /dist\/node\.js/.test(path))).toHaveLength(1);
    expect(files.filter((path) => /dist\/cli\/|commander|cli-progress|string-width/.test(path))).toEqual([]);
  });
});

slowIt('the published package is at most 8 MB, unpacked', async () => {
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const folder = writeFiles(scratchFolder(), { 'package.json': JSON.stringify(manifest) });
  cpSync(join(root, 'dist'), join(folder, 'dist'), { recursive: true });
  const [{ unpackedSize, files }] = JSON.parse(await output('npm', ['pack', '--dry-run', '--json'], { cwd: folder }));
  expect(files.map(({ path }) => path)).toContain('dist/node/node-worker.mjs');
  expect(unpackedSize).toBeLessThanOrEqual(8e6);
});
