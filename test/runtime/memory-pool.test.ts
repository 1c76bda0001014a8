import { expect, it } from 'vitest';
import { Pool } from '../../src/runtime/memory.js';

it('keeps a much larger buffer for the request that needs it', () => {
  const pool = new Pool(2 ** 24);
  const [stored, contents] = [pool.take(400_000), pool.take(700_000)];
  pool.give(stored);
  pool.give(contents);
  expect(pool.take(400_000) === stored).toBe(true);
  expect(pool.take(700_000) === contents).toBe(true);
});
