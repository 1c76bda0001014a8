// Runs the examples as their users do: as programs, against the built package.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { root } from '../support/needs.js';

const command = (name, args) => [join(root, 'examples', name), ...args];

export async function runExample(name, args, env = {}) {
  const options = { env: { ...process.env, ...env }, timeout: 110_000 };
  return (await promisify(execFile)(process.execPath, command(name, args), options)).stdout;
}

/** Starts an example that keeps running. It is killed when the test ends, if not before. */
export function startExample(name, args, env = {}) {
  const options = { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] };
  const child = spawn(process.execPath, command(name, args), options);
  const closed = once(child, 'close');
  const lines = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  const kill = async () => {
    child.kill('SIGKILL');
    await closed;
  };
  onTestFinished(kill);
  return { lines, kill };
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
