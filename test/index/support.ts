import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildIndex, scan } from 'longbow';
import { onTestFinished } from 'vitest';

export function folderForTest() {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-index-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export async function indexBytes(input, options = {}) {
  const chunks = [];
  await buildIndex(input, { ...options, to: new WritableStream({ write: (chunk) => void chunks.push(chunk) }) });
  return Buffer.concat(chunks);
}

/** `{ rows, warnings, stats }`, where the warnings are codes. */
export async function read(input, options = {}, method = 'toRows') {
  const warnings = [];
  const reading = scan(input, { ...options, onWarning: ({ code }) => warnings.push(code) });
  return { rows: await reading[method](), warnings, stats: reading.stats };
}

/** Where the index is in a file that has one in it: between the end marker and the footer. */
export function embeddedRange(file) {
  const end = file.length - 10 - file.readInt32LE(file.length - 10);
  return [end - Number(file.readBigUInt64LE(end - 32)), end];
}
