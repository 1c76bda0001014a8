import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startDaemon } from './daemon.js';
import { freePort } from './http-server.js';
import { found } from './needs.js';

/** Starts tinyproxy on loopback, with more lines of configuration. `log` gives what it has logged. */
export async function startTinyproxy(lines) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-tinyproxy-'));
  const port = await freePort();
  const [configuration, logFile] = ['conf', 'log'].map((name) => join(folder, name));
  writeFileSync(configuration, ['Listen 127.0.0.1', `Port ${port}`, `LogFile "${logFile}"`, ...lines, ''].join('\n'));
  const log = () => readFileSync(logFile, 'utf8');
  const stop = await startDaemon({
    program: found.tinyproxy,
    args: ['-d', '-c', configuration],
    folder,
    isReady: async () => log().includes('Accepting connections'),
  });
  return { url: `http://127.0.0.1:${port}`, log, stop };
}
