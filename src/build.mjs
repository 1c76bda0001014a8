// Builds dist/: the steps run in order, and each is a Node script.
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { createRequire } from 'node:module';

const run = (script, ...args) => execFileSync(process.execPath, [script, ...args], { stdio: 'inherit' });

run('src/codecs/build.mjs');
run(createRequire(import.meta.url).resolve('typescript/bin/tsc'), '--noCheck');
run('src/cli/viewer/build.mjs');
chmodSync('dist/cli/main.js', 0o755);
