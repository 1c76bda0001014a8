import { spell } from '../api/inner.js';
import { ArrowError } from '../node.js';
import { HINTS } from './hints.js';
import { STANDARD_STREAM } from './inputs.js';
import { renamedPlaces } from './places.js';
import { escapeControls } from './text.js';

export function printNote(text: string): void {
  process.stderr.write(`longbow: ${escapeControls(text)}\n`);
}

/** An error in the command's words: with its flags, where the library names its options. */
export function messageOf(error: unknown): string {
  if (!(error instanceof ArrowError && error.parts)) return error instanceof Error ? error.message : String(error);
  const { places, reason } = error.parts;
  // Where no input is `-`, a place of that name is a file.
  const named = process.argv.includes(STANDARD_STREAM) ? renamedPlaces(places, 'the stream', 'standard input') : places;
  return [...named, spell(reason, (topic) => HINTS.get(topic))].join(': ');
}

/** Prints one line, and sets the exit code: 2 for wrong usage, else 1. */
export function reportFailure(error: unknown): void {
  printNote(messageOf(error));
  process.exitCode = error instanceof ArrowError && error.code === 'INVALID_ARGUMENT' ? 2 : 1;
}
