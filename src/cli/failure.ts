import { ArrowError } from '../node.js';
import { flagWords } from './hints.js';
import { STANDARD_STREAM } from './inputs.js';
import { renamedPlaces } from './places.js';
import { escapeControls } from './text.js';

export function printNote(text: string): void {
  process.stderr.write(`longbow: ${escapeControls(text)}\n`);
}

/** Wrong usage, for which the exit code is 2. */
export const usageError = (message: string): ArrowError => new ArrowError('INVALID_ARGUMENT', message);

/** An error in the command's words: with its flags, where the library names its options. `places` replaces its own. */
export function messageOf(error: unknown, places?: readonly string[]): string {
  if (!(error instanceof ArrowError)) return error instanceof Error ? error.message : String(error);
  const shown = places ?? error.places;
  // Where no input is `-`, a place of that name is a file.
  const named = process.argv.includes(STANDARD_STREAM) ? renamedPlaces(shown, 'the stream', 'standard input') : shown;
  return [...named, error.explain(flagWords)].join(': ');
}

/** Prints one line, and sets the exit code: 2 for wrong usage, else 1. */
export function reportFailure(error: unknown): void {
  printNote(messageOf(error));
  process.exitCode = error instanceof ArrowError && error.code === 'INVALID_ARGUMENT' ? 2 : 1;
}
