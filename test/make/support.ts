import { formatType } from 'longbow';
import { expect } from 'vitest';

export const typesOf = ({ schema }) => schema.fields.map(({ name, type }) => `${name}: ${formatType(type)}`);

export const failure = (code, message) =>
  expect.objectContaining({ name: 'ArrowError', code, message: expect.stringMatching(message) });
