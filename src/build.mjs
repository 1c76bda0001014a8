// Builds dist/: the steps run in order, and each is a Node script.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';

const run = (script, ...args) => execFileSync(process.execPath, [script, ...args], { stdio: 'inherit' });

if (existsSync('src/codecs/build.mjs')) run('src/codecs/build.mjs');
run(createRequire(import.meta.url).resolve('typescript/bin/tsc'), '--noCheck');
if (existsSync('src/cli/viewer/build.mjs')) run('src/cli/viewer/build.mjs');
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
