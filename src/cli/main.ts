#!/usr/bin/env node
import { reportFailure } from './failure.js';
import { runCommand } from './run.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code !== 'EPIPE') reportFailure(new Error(`cannot write the output: ${error.message}`));
  process.exit();
});
process.stderr.on('error', () => {});

runCommand();
