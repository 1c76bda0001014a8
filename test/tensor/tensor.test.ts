import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { formatType, readTensor, SparseTensor, Tensor } from 'longbow';
import { describe, expect, it } from 'vitest';
import { describeWith, found, root, slowIt } from '../support/needs.js';
import { sized } from '../support/size.js';
import { refusal } from '../values/refusal.js';
import { denseMessage, sparseMessage } from './messages.js';

const fixture = (name) => readFileSync(join(root, 'fixtures/tensors', name));
const fixtures = `${fixture('expected.jsonl')}`.trim().split('\n').map(JSON.parse);

const everyIndex = (shape) =>
  shape.reduce((all, size) => all.flatMap((index) => Array.from({ length: size }, (_, i) => [...index, i])), [[]]);

/** Every way of reading the tensor gives these row-major elements. */
function expectElements(tensor, dense) {
  const indices = everyIndex(tensor.shape);
  expect([...tensor.toDense()]).toEqual(dense);
  expect(indices.map((index) => tensor.at(...index))).toEqual(dense);
  if (!tensor.index) return;
  const stored = indices.map((index, i) => [index, dense[i]]).filter(([, value]) => value);
  expect([...tensor.entries()].sort()).toEqual(stored.sort());
}

describe('tensors written by Arrow C++', () => {
  it.each(fixtures)('reads $name, at any alignment and with either framing', ({ name, type, shape, dense }) => {
    const bytes = fixture(`${name}.tensor`);
    const misaligned = Uint8Array.of(0, ...bytes).subarray(1);
    for (const input of [bytes, misaligned, bytes.subarray(4), new Uint8Array(bytes).buffer]) {
      const tensor = readTensor(input);
      expect([formatType(tensor.type), tensor.shape, tensor.index?.kind ?? 'dense']).toEqual([
        type,
        shape,
        name.split('-')[0],
      ]);
      expect(tensor).toBeInstanceOf(tensor.index ? SparseTensor : Tensor);
      expectElements(tensor, dense.map(type.endsWith('int64') ? BigInt : Number));
    }
  });

  it('gives names, and the index as it is stored', () => {
    expect(readTensor(fixture('dense-column-major.tensor')).dimNames).toEqual(['x', '', 'höhe']);
    const { index } = readTensor(fixture('coo-repeats.tensor'));
    expect(index).toEqual({ kind: 'coo', indices: Int32Array.of(1, 2, 0, 1, 1, 2, 1, 0), isCanonical: false });
  });

  it('returns a copy from toDense', () => {
    const tensor = readTensor(fixture('dense-int32.tensor'));
    tensor.toDense().fill(9);
    expect(tensor.at(1, 2)).toBe(3);
  });

  it.each(['dense-int8', 'csr-int8-index'])('refuses a wrong index into %s', (name) => {
    const tensor = readTensor(fixture(`${name}.tensor`));
    expect(() => tensor.at(0)).toThrow(refusal('2 dimensions'));
    expect(() => tensor.at(0, 0.5)).toThrow(refusal('integer'));
    expect(() => tensor.at(0, 7)).toThrow(refusal('axis 1', 'OUT_OF_RANGE'));
    expect(() => tensor.at(-1, 0)).toThrow(refusal('axis 0', 'OUT_OF_RANGE'));
  });
});

describeWith(['shared'], 'the shared tensors', () => {
  it('reads each as its JSON has it', () => {
    const folder = join(found.shared, 'tensors');
    const names = readdirSync(folder).filter((name) => name.endsWith('.tensor'));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) {
      const { kind, shape, dimNames, dense, ...tree } = JSON.parse(
        readFileSync(join(folder, name.replace(/tensor$/, 'json'))),
      );
      const tensor = readTensor(readFileSync(join(folder, name)));
      expect([tensor.index?.kind ?? 'dense', tensor.shape, tensor.dimNames]).toEqual([kind, shape, dimNames]);
      expectElements(tensor, dense.map(tensor.type.kind === 'int64' ? BigInt : Number));
      if (kind !== 'csf') continue;
      const { indptr, indices, axisOrder } = tensor.index;
      const arrays = (levels) => levels.map((level) => [...level]);
      expect({ indptr: arrays(indptr), indices: arrays(indices), axisOrder }).toEqual(tree);
    }
  });
});

const data = Int32Array.of(0, 1, 2, 3, 4, 5, 6, 7, 8);
const values = Int32Array.of(1, 2, 3);
const coo = { kind: 'coo', shape: [2, 3], values, indices: Int8Array.of(1, 0, 0, 2, 1, 2) };
const csr = { kind: 'csr', shape: [2, 3], values, indptr: Int8Array.of(0, 1, 3), indices: Int8Array.of(2, 0, 2) };
const csf = {
  ...csr,
  kind: 'csf',
  indptr: [csr.indptr],
  indices: [Int8Array.of(0, 1), csr.indices],
  axisOrder: [0, 1],
};

describe('tensors of other writers', () => {
  it.each([
    ['no strides', { shape: [2, 2], data }, [0, 1, 2, 3]],
    ['gaps', { shape: [2, 2], strides: [24, 8], data }, [0, 2, 6, 8]],
    ['a repeated axis', { shape: [2, 3], strides: [0, 4], data }, [0, 1, 2, 0, 1, 2]],
    ['any stride on an axis of one', { shape: [1, 2], strides: [-7, 4], data }, [0, 1]],
    [
      'strides that split elements',
      { shape: [2], strides: [5], data: Uint8Array.of(1, 0, 0, 0, 9, 2, 1, 0, 0) },
      [1, 258],
    ],
  ])('reads a dense one with %s', (_, parts, dense) => expectElements(readTensor(denseMessage(parts)), dense));

  it.each([Int8Array, Uint16Array, Int32Array, BigUint64Array])(
    'reads CSF lengths in bytes, with %o pointers',
    (Pointers) => {
      const indptr = [Pointers.from(['0', '1', '3'])];
      for (const padded of [false, true]) {
        for (const indices of [csf.indices, csf.indices.map((level) => BigUint64Array.from(level, BigInt))]) {
          expectElements(readTensor(sparseMessage({ ...csf, indptr, indices, padded })), [0, 0, 1, 2, 0, 3]);
        }
      }
    },
  );

  it.each([
    [
      'a CSF vector',
      { ...csf, shape: [4], indptr: [], indices: [Int8Array.of(0, 2, 3)], axisOrder: [0] },
      [1, 0, 2, 3],
    ],
    ['an unsorted CSR row', { ...csr, indices: Int8Array.of(2, 2, 0) }, [0, 0, 1, 3, 0, 2]],
    ['a repeat in a CSR row', { ...csr, indices: Int8Array.of(2, 1, 1) }, [0, 0, 1, 0, 5, 0]],
    ['COO that is not canonical as it claims', { ...coo, isCanonical: true }, [0, 0, 2, 1, 0, 3]],
    [
      'a sum that wraps',
      { ...coo, values: Int8Array.of(100, 100, 1), indices: new Int8Array(6) },
      [-55, 0, 0, 0, 0, 0],
    ],
  ])('reads %s', (_, parts, dense) => expectElements(readTensor(sparseMessage(parts)), dense));

  it('searches a tensor too large to be made dense', () => {
    const indices = BigInt64Array.of(0n, 5n, 2n ** 39n, 1n, 2n ** 39n, 2n ** 35n);
    const tensor = readTensor(sparseMessage({ ...coo, shape: [2 ** 40, 2 ** 40], indices }));
    expect([tensor.at(2 ** 39, 2 ** 35), tensor.at(2 ** 39, 2)]).toEqual([3, 0]);
    expect(() => tensor.toDense()).toThrow(refusal('limits.tensorElements', 'LIMIT_EXCEEDED'));
  });
});

describe('bad input', () => {
  it.each([
    ['shape', { data }],
    ['buffer', { shape: [2] }],
    ['size -1', { shape: [-1], data }],
    ['need 40 bytes', { shape: [10], data }],
    ['strides', { shape: [2, 2], strides: [4], data }],
    ['strides', { shape: [2, 2], strides: [32, 4], data }],
    ['strides', { shape: [2], strides: [-4], data }],
  ])('refuses a dense tensor, naming "%s"', (text, parts) => {
    expect(() => readTensor(denseMessage(parts))).toThrow(refusal(text, 'CORRUPT'));
  });

  it.each([
    ['sparse index', { ...coo, kind: 'none' }],
    ['negative', { ...coo, count: -1 }],
    ['need 16 bytes', { ...coo, count: 4 }],
    ['hold 2, outside an axis of 2', { ...coo, indices: Int8Array.of(2, 0, 0, 2, 1, 2) }],
    ['hold -1', { ...csr, indices: Int8Array.of(2, -1, 2) }],
    ['fall', { ...csr, indptr: Int8Array.of(0, 4, 3) }],
    ['not from 0 to 3', { ...csr, indptr: Int8Array.of(1, 1, 3) }],
    ['not from 0 to 3', { ...csf, indptr: [Int8Array.of(0, 1, 2)] }],
    ['2 dimensions', { ...csr, shape: [2, 3, 1] }],
    ['compressed axis', { ...csr, axis: 2 }],
    ['permutation', { ...csf, axisOrder: [1, 1] }],
    ['permutation', { ...csf, axisOrder: undefined }],
    ['outside an axis of 2', { ...csf, axisOrder: [1, 0] }],
    ['3 dimensions', { ...csf, shape: [2, 3, 1] }],
  ])('refuses a sparse tensor, naming "%s"', (text, parts) => {
    expect(() => readTensor(sparseMessage(parts))).toThrow(refusal(text, 'CORRUPT'));
  });

  it('says what other input is', () => {
    for (const name of ['trips.arrow', 'trips.arrows']) {
      expect(() => readTensor(fixture(`../data/${name}`))).toThrow(refusal('scan'));
    }
    expect(() => readTensor(Buffer.from('{"shape": [2]}'))).toThrow(refusal('JSON', 'NOT_ARROW'));
    expect(() => readTensor(denseMessage({ shape: [1], data, typeTag: 5 }))).toThrow(refusal('type', 'UNSUPPORTED'));
    expect(() => readTensor('a.tensor')).toThrow(refusal('Uint8Array'));
    expect(() => readTensor(fixture('dense-int8.tensor'), { limit: {} })).toThrow(refusal('limits'));
  });

  it('applies the limits', () => {
    const repeated = denseMessage({ shape: [2 ** 30, 2 ** 30], strides: [0, 0], data });
    expect(() => readTensor(repeated)).toThrow(refusal('limits.tensorElements', 'LIMIT_EXCEEDED'));
    const unlimited = readTensor(repeated, { limits: { tensorElements: Infinity } });
    expect(() => unlimited.toDense()).toThrow(refusal('no room', 'LIMIT_EXCEEDED'));
    const deep = denseMessage({ shape: new Array(65).fill(1), data });
    expect(() => readTensor(deep)).toThrow(refusal('limits.depth', 'LIMIT_EXCEEDED'));
  });

  it('calls every truncation TRUNCATED', () => {
    const codes = new Set();
    for (const { name } of fixtures) {
      const bytes = fixture(`${name}.tensor`);
      for (let length = 1; length < bytes.length; length++) {
        try {
          readTensor(bytes.subarray(0, length));
          codes.add(`read ${length} bytes of ${name}`);
        } catch (error) {
          codes.add(error.code);
        }
      }
    }
    expect([...codes]).toEqual(['TRUNCATED']);
  });

  slowIt('reads a mutation consistently, or throws an ArrowError', () => {
    const files = fixtures.map(({ name }) => fixture(`${name}.tensor`));
    const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(8), fc.nat(255), fc.constant(255)));
    const mutation = fc.tuple(fc.nat(files.length - 1), fc.array(edit, { minLength: 1, maxLength: 3 }));
    let read = 0;
    const numRuns = sized(3000, 20_000);
    for (const [file, edits] of fc.sample(mutation, { numRuns, seed: 7, unbiased: true })) {
      const bytes = new Uint8Array(files[file]);
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      try {
        const tensor = readTensor(bytes, { limits: { tensorElements: 500 } });
        const dense = tensor.toDense();
        const agrees = (index, i) => Object.is(tensor.at(...index), dense[i]);
        if (dense.length > 0) expect(everyIndex(tensor.shape).every(agrees)).toBe(true);
        if (tensor.index)
          expect([...tensor.entries()].every(([at, value]) => Object.is(tensor.at(...at), value))).toBe(true);
        read++;
      } catch (error) {
        if (error.name !== 'ArrowError') throw new Error(`${fixtures[file].name} with ${edits}`, { cause: error });
      }
    }
    expect(read).toBeGreaterThan(numRuns / 20);
  });
});
