// Test files share a process. Each starts with no stub of another's, and runs the helpers' modules, and so their hooks, anew.
import { vi } from 'vitest';

vi.resetModules();
vi.restoreAllMocks();
vi.unstubAllEnvs();
vi.unstubAllGlobals();
vi.useRealTimers();
