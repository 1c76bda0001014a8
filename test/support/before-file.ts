// Test files share a process. Each starts with no stub of another's.
import { setFlagsFromString } from 'node:v8';
import { afterAll, vi } from 'vitest';
import { cleanups } from './cleanups.js';
import './long-arrays.js';
import { sized } from '../support/size.js';

// Node 20 spends a quarter of a short run optimising code that will soon stop running. Later versions lack the flag.
if (sized(process.version.startsWith('v20.'), false)) setFlagsFromString('--interrupt-budget=2000000');

vi.restoreAllMocks();
vi.unstubAllEnvs();
vi.unstubAllGlobals();
vi.useRealTimers();

afterAll(async () => {
  for (const cleanUp of cleanups.toReversed()) await cleanUp();
});
