// Runs the command in the test's own process, which takes a tenth of the time of starting another.
import { Readable, Writable } from 'node:stream';
import { runCommand } from '../../src/cli/run.js';

const collecting = (chunks) =>
  new Writable({
    write(chunk, _, done) {
      chunks.push(Buffer.from(chunk));
      done();
    },
  });

/** Gives `process` these properties, and returns the way to put its own back. */
function lend(properties) {
  const own = Object.keys(properties).map((name) => [name, Object.getOwnPropertyDescriptor(process, name)]);
  for (const [name, value] of Object.entries(properties)) Object.defineProperty(process, name, { value });
  return () => Object.defineProperties(process, Object.fromEntries(own));
}

async function runAlone(args, { cwd, input }) {
  const [out, err] = [[], []];
  const [home, listeners] = [process.cwd(), process.listeners('exit')];
  process.chdir(cwd);
  const giveBack = lend({
    argv: [process.execPath, 'longbow', ...args],
    stdin: Readable.from(input?.length ? [Buffer.from(input)] : [], { objectMode: false }),
    stdout: collecting(out),
    stderr: collecting(err),
  });
  try {
    await runCommand();
    const bytes = Buffer.concat(out);
    const code = process.exitCode ?? 0;
    return { code, signal: null, bytes, stdout: String(bytes), stderr: String(Buffer.concat(err)) };
  } finally {
    giveBack();
    process.exitCode = undefined;
    process.chdir(home);
    for (const listener of process.listeners('exit')) if (!listeners.includes(listener)) process.off('exit', listener);
  }
}

let previous = Promise.resolve();

/** Gives what `run` of consumer.ts does. Uses take turns, since the process has one stdout and one folder. */
export function runInProcess(args, options) {
  const result = previous.then(() => runAlone(args, options));
  previous = result.catch(() => {});
  return result;
}
