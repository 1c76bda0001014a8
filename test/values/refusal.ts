import { expect } from 'vitest';

/** For `toThrow` and `rejects.toThrow`: an ArrowError of this code whose message holds this text. */
export const refusal = (text = '', code = 'INVALID_ARGUMENT') =>
  expect.objectContaining({ name: 'ArrowError', code, message: expect.stringContaining(text) });
