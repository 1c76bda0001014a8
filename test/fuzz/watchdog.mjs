// Runs inputs in a child process, and starts another behind each input that hangs or ends it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const WORKER = fileURLToPath(new URL('worker.mjs', import.meta.url));

async function runWorker(args, hangMs) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-fuzz-'));
  const descriptor = openSync(join(folder, 'index'), 'w');
  const progress = () => readFileSync(join(folder, 'index'), 'utf8');
  const child = spawn(process.execPath, ['--max-old-space-size=512', WORKER, ...args], {
    stdio: ['ignore', 'pipe', 'pipe', descriptor],
  });
  let seen = '';
  let hung = false;
  const timer = setInterval(() => {
    const now = progress();
    if (now !== '' && now === seen) hung = child.kill('SIGKILL');
    seen = now;
  }, hangMs);
  const [output, errors, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  const index = progress();
  clearInterval(timer);
  closeSync(descriptor);
  rmSync(folder, { recursive: true });
  if (index === '') throw new Error(`the fuzzer could not start:\n${errors}`);
  const reason = hung ? 'hung' : errors.trim() || `never settled, or ended the process (${signal ?? code})`;
  return { counts: JSON.parse(output || '{}'), finding: code === 0 ? undefined : { index: Number(index), reason } };
}

/** `module` is the URL of the inputs' module. Resolves to the count of each outcome for each target. */
export async function supervise({ module, seed, first, end, onFinding, hangMs = 5000 }) {
  const totals = {};
  for (let next = first; next < end; ) {
    const { counts, finding } = await runWorker([module, seed, next, end], hangMs);
    for (const [target, outcomes] of Object.entries(counts)) {
      totals[target] ??= {};
      for (const [outcome, count] of Object.entries(outcomes))
        totals[target][outcome] = (totals[target][outcome] ?? 0) + count;
    }
    if (finding) onFinding(finding);
    next = finding ? finding.index + 1 : end;
  }
  return totals;
}
