// Runs the BullMQ example on a Redis of its own. The clock covers the submitting process, start-up and all.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { inProject } from '../setup.mjs';
import { describeGroups } from './common.mjs';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves once the program has printed a line that says it is ready. */
function start(children, program, args, env) {
  const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  children.push(child);
  return new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => /ready/i.test(line) && resolve());
    child.on('error', reject).on('exit', () => reject(new Error(`${program} has ended`)));
  });
}

export async function aggregateOnQueue({ input, query, workers }, restart) {
  const port = await freePort();
  const env = { ...process.env, REDIS_URL: `redis://127.0.0.1:${port}` };
  const children = [];
  try {
    await start(children, 'redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
    for (let i = 0; i < workers; i++)
      await start(children, process.execPath, [inProject('examples/queue-worker.mjs')], env);
    await restart();
    const args = [inProject('examples/queue-submit.mjs'), input, JSON.stringify(query)];
    const { stdout } = await promisify(execFile)(process.execPath, args, { env });
    return () =>
      describeGroups(
        stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line)),
        query,
      );
  } finally {
    for (const child of children) child.kill('SIGKILL');
  }
}
