import { build } from 'esbuild';

/** Bundles the viewer's page. */
export function bundleViewer() {
  return build({
    entryPoints: ['main.ts', 'style.css', 'index.html', 'icon.svg'].map((name) => `src/cli/viewer/page/${name}`),
    outdir: 'dist/cli/viewer/public',
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
  });
}
