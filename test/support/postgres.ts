import { execFile } from 'node:child_process';
import { chownSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startDaemon } from './daemon.js';
import { found } from './needs.js';

const NOBODY = 65_534;

/** A new PostgreSQL server that listens only on a socket in its own folder. `env` leads a client to it. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-postgres-'));
  // The server refuses to run as root.
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY, cwd: folder } : {};
  if (user.uid) chownSync(folder, NOBODY, NOBODY);
  const env = { PGHOST: folder, PGPORT: '5432', PGUSER: 'test', PGDATABASE: 'postgres' };
  const run = (name, args, options = {}) =>
    promisify(execFile)(join(found.postgres, name), args, { env: { PATH: process.env.PATH, ...env }, ...options });
  const data = join(folder, 'data');
  await run('initdb', ['-D', data, '-U', env.PGUSER, '-A', 'trust', '-E', 'UTF8', '--no-sync'], user);
  const stop = await startDaemon({
    program: join(found.postgres, 'postgres'),
    args: ['-D', data, '-k', folder, '-h', '', '-F'],
    env,
    folder,
    user,
    // It then ends its own processes and frees its shared memory.
    signal: 'SIGQUIT',
    isReady: () => run('pg_isready', []),
  });
  return { env, stop, sql: (text) => run('psql', ['-X', '-v', 'ON_ERROR_STOP=1', '-c', text]) };
}
