import { describe, expect, it } from 'vitest';
import { getBit } from '../../src/columns/bitmap.js';
import { bitsSeen, rises } from '../../src/columns/check-loops.js';
import { compileKernels } from '../../src/kernels/compile.js';
import { BLOCK_BYTES } from '../../src/kernels/memory.js';

const kernels = await compileKernels();

/** Around the ends of a vector and of a block. */
const near = (count) => Array.from({ length: 12 }, (_, i) => count + i - 6);
const edgesOf = (block) => [...near(6), ...near(block), ...near(2 * block)];
const WORD_EDGES = edgesOf(BLOCK_BYTES / 4);

describe('the kernels of validation and their plain twins', () => {
  it('find a fall wherever it is, and none past the end', () => {
    const sorted = Int32Array.from({ length: BLOCK_BYTES }, (_, i) => (i >> 1) - 3);
    for (const at of WORD_EDGES.slice(1)) {
      const numbers = sorted.with(at, -(2 ** 31));
      for (const length of [at, at + 1, at + 2, at + 5, numbers.length]) {
        const part = numbers.subarray(0, length);
        expect([kernels.rises(part), rises(part)], `${at} of ${length}`).toEqual([length <= at, length <= at]);
      }
    }
  });

  it('see a bit, and a carry, wherever it is', () => {
    for (const at of WORD_EDGES) {
      const words = new Int32Array(BLOCK_BYTES).with(at, 0x7fffff00);
      for (const length of [at + 1, at + 2, at + 5, words.length]) {
        const part = words.subarray(0, length);
        expect([kernels.bitsSeen(part, 256), bitsSeen(part, 256)]).toEqual([-256, -256]);
      }
      expect(kernels.bitsSeen(words.subarray(0, at), 0)).toBe(0);
    }
  });

  it('count the bits of any number of bytes', () => {
    const bits = Uint8Array.from({ length: 3 * BLOCK_BYTES }, (_, i) => Math.imul(i, 0x9e3779b1) >>> 24).subarray(1);
    const before = [0];
    for (let bit = 0; bit < 8 * bits.length; bit++) before.push(before[bit] + Number(getBit(bits, bit)));
    for (const length of edgesOf(BLOCK_BYTES)) {
      expect(kernels.countBits(bits.subarray(0, length))).toBe(before[8 * length]);
    }
  });
});
