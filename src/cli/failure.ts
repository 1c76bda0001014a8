import { ArrowError } from '../node.js';
import { escapeControls } from './text.js';

/** The library's messages name its options and inputs; the command's name its flags. */
const REWORDINGS: readonly [library: RegExp, command: string][] = [
  [/^the stream(?=[:,])/, 'standard input'],
  [/recover: true( \(--recover in the command\))?/, '--recover'],
  [/raise limits\.(\w+)/, 'raise it with --max $1=N'],
  [/values: \{ int64: 'exact' \}/, '--values exact'],
  [/schema: 'union'/, '--schema union'],
  [/(?<=or choose )columns/, '--columns'],
  [/\browIndex(?= is ")/, '--row-index'],
  [/\bfileName(?= is ")/, '--file-name'],
  [/choose by position$/, 'choose by position, as in --columns 0'],
  [/; pass a Response or a Source$/, '; pipe the data in as -'],
  [/^delimiter(?= must be)/, '--delimiter'],
  [/\bhttp\.headers\b/, '--header'],
  [/\bhttp\.(retries|timeout)\b/g, '--$1'],
  [/\bs3\.requesterPays\b/, '--requester-pays'],
  [/\bs3\.anonymous\b/, '--anonymous'],
  [/s3\.endpoint, s3\.region and s3\.forcePathStyle/, 'AWS_ENDPOINT_URL and AWS_REGION'],
  [/\b(s3\.credentials,|(s3|hf)\.\w+ or|azure\.account,|azure\.sas, azure\.token, azure\.key or) (?=(the )?[A-Z])/, ''],
  [/set gcs\.token or gcs\.credentials/, "log in with --header 'Authorization: Bearer TOKEN'"],
];

export function printNote(text: string): void {
  process.stderr.write(`longbow: ${escapeControls(text)}\n`);
}

export function messageOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return REWORDINGS.reduce((text, [library, command]) => text.replace(library, command), message);
}

/** Prints one line, and sets the exit code: 2 for wrong usage, else 1. */
export function reportFailure(error: unknown): void {
  printNote(messageOf(error));
  process.exitCode = error instanceof ArrowError && error.code === 'INVALID_ARGUMENT' ? 2 : 1;
}
