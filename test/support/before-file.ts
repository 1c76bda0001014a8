// Test files share a process. Each starts with no stub of another's.
import { afterAll, vi } from 'vitest';
import { cleanups } from './cleanups.js';
import './long-arrays.js';

vi.restoreAllMocks();
vi.unstubAllEnvs();
vi.unstubAllGlobals();
vi.useRealTimers();

afterAll(async () => {
  for (const cleanUp of cleanups.toReversed()) await cleanUp();
});
