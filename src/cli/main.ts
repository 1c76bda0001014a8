#!/usr/bin/env node
import { reportFailure } from './failure.js';
import { outputFailure } from './output/stdout.js';
import { runCommand } from './run.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code !== 'EPIPE') reportFailure(outputFailure(error));
  process.exit();
});
process.stderr.on('error', () => {});

runCommand();
