import { execFileSync } from 'node:child_process';
import { found, pythonEnv } from '../support/needs.js';

/** Runs a Python program that reads `cases` and sets `result`; both travel as JSON, bigints as text. */
export function askPython(program, cases) {
  const script = `import json, sys\ncases = json.load(sys.stdin)\n${program}\njson.dump(result, sys.stdout)`;
  const input = JSON.stringify(cases, (_, value) => (typeof value === 'bigint' ? `${value}` : value));
  const options = { input, env: pythonEnv, encoding: 'utf8', maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync(found.python, ['-c', script], options));
}
