import { expect, it } from 'vitest';

const endingIn = (last) => [...Array(100).fill({ n: 1, list: [null] }), last];

it.each([
  [0, -0],
  [1, 1n],
  [null, undefined],
  [[1], [1, 2]],
  [{ a: 1 }, { b: 1 }],
  [{ a: 1 }, { a: 1, b: 2 }],
  [Uint8Array.of(1), Uint8Array.of(2)],
  [Uint8Array.of(1), Int8Array.of(1)],
  [new Date(1), new Date(2)],
  [new Map([[1, 1]]), new Map([[1, 2]])],
])('long arrays that end in %o and %o still differ', (a, b) => {
  expect(endingIn(a)).not.toEqual(endingIn(b));
  expect(endingIn(a)).toEqual(endingIn(structuredClone(a)));
});
