import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toUtf16 } from '../../src/columns/strings.js';
import { compileKernels } from '../../src/kernels/compile.js';

const kernels = await compileKernels();

function stored(strings, firstOffset) {
  const offsets = [firstOffset];
  for (const text of strings) offsets.push(offsets.at(-1) + Buffer.byteLength(text));
  return [Buffer.from(strings.join('')), Int32Array.from(offsets)];
}

describe.each([
  ['the kernel', kernels.toUtf16],
  ['its plain twin', toUtf16],
])('UTF-16 from %s', (_, transcode) => {
  const stringsOf = (bytes, offsets) => {
    const { units, cuts } = transcode(bytes, offsets);
    return Array.from(offsets.subarray(1), (_, i) => String.fromCharCode(...units.subarray(cuts[i], cuts[i + 1])));
  };

  it('gives back the strings that were encoded', () => {
    const unit = fc.oneof(
      fc.constantFrom('a', 'plain text', '\0', '\x7f', '\x80', '\u07ff', '\u0800', '\uffff', '😀'),
      fc.string({ unit: 'binary' }),
    );
    const texts = fc.array(fc.string({ unit }));
    fc.assert(
      fc.property(texts, fc.nat(2 ** 31 - 2 ** 16), (strings, firstOffset) => {
        expect(stringsOf(...stored(strings, firstOffset))).toEqual(strings);
      }),
    );
  });

  it('takes a full block', () => {
    const strings = Array.from({ length: 512 }, (_, i) => `${i}`.padEnd(32, '.'));
    expect(stringsOf(...stored(strings, 0))).toEqual(strings);
  });

  it.each([2, 3, 4])('is refused where a string ends at byte %i, inside a character', (cut) => {
    expect(transcode(Buffer.from('a😀b'), Int32Array.of(0, cut, cut, 6))).toBeUndefined();
  });
});
