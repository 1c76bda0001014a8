// Columns that are large enough for the kernels, checked with them and where WebAssembly is forbidden.
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';

const ROWS = 40_003;

describe.each([
  ['with the kernels', true],
  ['where WebAssembly is forbidden', false],
])('a large column, %s,', (_, isAllowed) => {
  let ColumnData;
  let validate;
  let readStrings;

  beforeAll(async () => {
    vi.resetModules();
    if (!isAllowed) vi.spyOn(WebAssembly, 'compile').mockRejectedValue(new WebAssembly.CompileError('forbidden'));
    const { kernelsFor, loadKernels } = await import('../../src/kernels/table.js');
    await loadKernels();
    expect(kernelsFor(ROWS) !== undefined).toBe(isAllowed);
    ({ ColumnData } = await import('../../src/columns/data.js'));
    ({ validate } = await import('../../src/columns/validate.js'));
    ({ readStrings } = await import('../../src/columns/strings.js'));
  });
  afterAll(() => vi.restoreAllMocks());

  const column = (type, members, rows = ROWS) => Object.assign(new ColumnData(type, rows), members);

  it('is refused for the first offset that falls', () => {
    const sound = Int32Array.from({ length: ROWS + 1 }, (_, i) => i);
    const check = (offsets) => () => validate(column({ kind: 'binary' }, { offsets, data: [new Uint8Array(ROWS)] }));
    expect(check(sound)).not.toThrow();
    for (const row of [0, 16_384, ROWS])
      expect(check(sound.with(row, -1))).toThrow(`offset ${row} is negative or less`);
    expect(check(sound.with(ROWS, ROWS + 1))).toThrow('past the end');
  });

  it('is refused for an index outside its dictionary', () => {
    const type = { kind: 'dictionary', indexType: { kind: 'int16' }, valueType: { kind: 'utf8' } };
    const dictionary = { length: 300, chunkCount: 0, lineage: { checkedChunks: 0 } };
    const sound = new Int16Array(ROWS + 1).fill(299);
    const check = (indices) => () =>
      validate(column(type, { values: new Uint8Array(indices.buffer), dictionary }, indices.length));
    expect(check(sound)).not.toThrow();
    expect(check(sound.with(ROWS, 300))).toThrow(`row ${ROWS} has the index 300`);
    expect(check(sound.with(33_000, -1))).toThrow('row 33000 has the index -1');
  });

  it('has its nulls counted from any bit', () => {
    const validity = new Uint8Array(ROWS).fill(0b11101110);
    for (let bitOffset = 0; bitOffset < 8; bitOffset++) {
      const nulls = Array.from({ length: ROWS }, (_, row) => row + bitOffset).filter((bit) => bit % 4 === 0).length;
      const check = (statedNulls) => () => validate(column({ kind: 'int8' }, { validity, bitOffset, statedNulls }));
      expect(check(nulls)).not.toThrow();
      expect(check(nulls + 1)).toThrow(`the bitmap has ${nulls} nulls`);
    }
  });

  it('gives its strings', () => {
    const strings = Array.from(
      { length: 3000 },
      (_, i) => `${i} ${['é', '東京', '😀', ''][i % 4].repeat(i % 7)} and so on`,
    );
    const offsets = [0];
    for (const text of strings) offsets.push(offsets.at(-1) + Buffer.byteLength(text));
    const members = { offsets: Int32Array.from(offsets), data: [Buffer.from(strings.join(''))] };
    expect(readStrings(validate(column({ kind: 'utf8' }, members, strings.length)))).toEqual(strings);
  });
});
