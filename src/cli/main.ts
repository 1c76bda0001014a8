#!/usr/bin/env node
import { CommanderError } from 'commander';
import { reportFailure } from './failure.js';
import { createProgram } from './program.js';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code !== 'EPIPE') reportFailure(new Error(`cannot write the output: ${error.message}`));
  process.exit();
});
process.stderr.on('error', () => {});

createProgram()
  .parseAsync()
  .catch((error) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else reportFailure(error);
  });
