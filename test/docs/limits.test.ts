import { expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { pages } from './pages.js';

const { prose } = pages.find(({ name }) => name === 'docs/limits.md');

function numberOf(text) {
  const [digits, unit] = text.replaceAll(',', '').split(' ');
  const [base, exponent = 1] = digits.split('^').map(Number);
  return base ** exponent * ({ MiB: 2 ** 20, GiB: 2 ** 30 }[unit] ?? 1);
}

it('the page of limits gives the default of each', () => {
  const rows = Array.from(prose.matchAll(/^\| `(\w+)` \| (.+?) \|/gm), ([, name, text]) => [name, numberOf(text)]);
  expect(Object.fromEntries(rows)).toEqual(DEFAULT_LIMITS);
});
