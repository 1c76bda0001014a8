import { CommanderError } from 'commander';
import { reportFailure } from './failure.js';
import { createProgram } from './program.js';

/** Does what the process's arguments ask, and sets its exit code. */
export async function runCommand(): Promise<void> {
  try {
    await createProgram().parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else reportFailure(error);
  }
}
