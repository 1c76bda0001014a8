import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dictionary, int8, utf8 } from '@uwdata/flechette';
import { ArrowEncoderStream, open, scan, toIPC } from 'longbow';
import { afterAll, describe, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { describeWith, found, pythonEnv } from '../support/needs.js';
import { batchOf, streamOf } from './make.js';
import { askPeers, encode } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'longbow-arrow-'));
afterAll(() => rmSync(folder, { recursive: true }));

const words = (first, count) => Array.from({ length: count }, (_, i) => `word ${first + i}`);
const codedWords = (values) => streamOf({ word: values }, { word: dictionary(utf8(), int8()) });
const wordsOf = async (input) => (await scan(input).toColumns()).word;

describe('toIPC', () => {
  it('owns its memory', async () => {
    const input = fixtureBytes('numbers.arrow');
    const bytes = await toIPC((await collect(scan(input)))[0]);
    expect(bytes.buffer.byteLength).toBe(bytes.length);
    const copy = bytes.slice();
    input.fill(0);
    expect(structuredClone(bytes, { transfer: [bytes.buffer] })).toEqual(copy);
  });

  it('takes a scan of input that is read once', async () => {
    const bytes = await toIPC(scan(new Response(fixtureBytes('trips.arrows')), { columns: ['fare'] }));
    expect(await scan(bytes).countRows()).toBe(600);
  });

  it('keeps the metadata of the schema, fields and batches', async () => {
    const batches = await collect(scan(await toIPC(scan(fixturePath('metadata.arrow')))));
    expect(batches.map((batch) => [...batch.metadata])).toEqual([[['part', '0']], [['part', '1']]]);
    expect([...batches[0].schema.metadata]).toEqual([
      ['source', 'métier'],
      ['__proto__', 'kept'],
    ]);
    expect([...batches[0].schema.fields[0].metadata]).toEqual([['unit', 'km']]);
  });

  it('marks a field nullable when a later file of a dataset lacks it', async () => {
    const strict = fixturePath('metadata.arrow');
    const nullability = async (inputs) =>
      (await scan(await toIPC(scan(inputs, { columns: ['n'] }))).schema()).fields[0].nullable;
    expect(await nullability([strict, strict])).toBe(false);
    expect(await nullability([strict, fixturePath('trips.arrows')])).toBe(true);
  });

  it('leaves the other rows out of a slice', async () => {
    for (const name of ['strings.arrow', 'nested.arrow', 'unions.arrow']) {
      const [batch] = await collect(scan(fixturePath(name)));
      const [gathered] = await collect(scan(fixturePath(name), { take: [2, 1] }));
      expect((await toIPC(batch.slice(1, 3))).length, name).toBe((await toIPC(gathered)).length);
    }
  });
});

describe('an encoder that gets no batch', () => {
  it.each(['stream', 'file'])('writes a %s with its schema, or with no columns', async (format) => {
    const schema = await scan(fixturePath('every-type.arrow')).schema();
    expect(await scan(await encode([], new ArrowEncoderStream({ format, schema }))).schema()).toEqual(schema);
    expect((await scan(await encode([], new ArrowEncoderStream({ format }))).schema()).fields).toEqual([]);
  });
});

describe('a dictionary that changes', () => {
  it('is merged by value in a file, so that repeats take no indices', async () => {
    const parts = [0, 5, 10, 15].map((first) => words(first, 100).reverse());
    const bytes = await encode(scan(parts.map(codedWords)), new ArrowEncoderStream({ format: 'file' }));
    expect((await (await open(bytes)).batch(0)).column(0).dictionary.length).toBe(115);
    expect(await wordsOf(bytes)).toEqual(parts.flat());
    expect(await wordsOf(new Response(bytes))).toEqual(parts.flat());
  });

  it('may outgrow its indices: a stream replaces it, toIPC widens them, and a streamed file says what to do', async () => {
    const input = () => scan([codedWords(words(0, 100)), codedWords(words(100, 100))]);
    expect(await wordsOf(await encode(input(), new ArrowEncoderStream()))).toEqual(words(0, 200));
    expect(await wordsOf(await toIPC(input(), { format: 'file' }))).toEqual(words(0, 200));
    await expect(encode(input(), new ArrowEncoderStream({ format: 'file' }))).rejects.toMatchObject({
      code: 'OUT_OF_RANGE',
      message: expect.stringMatching(/column "word".*int8.*schema/),
    });
  });

  it('stays apart from another that has its id in the schema', async () => {
    const batch = await batchOf({ a: ['x', 'y'], b: ['z', 'x'] });
    const fields = batch.schema.fields.map((each) => ({ ...each, type: { ...each.type, id: 7 } }));
    for (const format of ['stream', 'file']) {
      const bytes = await encode(
        [batch, batch],
        new ArrowEncoderStream({ format, schema: { fields, metadata: new Map() } }),
      );
      expect(await scan(bytes).toColumns()).toEqual({ a: ['x', 'y', 'x', 'y'], b: ['z', 'x', 'z', 'x'] });
    }
  });
});

describeWith(['python'], 'a dictionary that changes, as other readers see it', () => {
  const GROWING = `
import sys, pyarrow as pa
words = pa.array([f"word {n}" for n in range(2000)])
schema = pa.schema({"word": pa.dictionary(pa.int32(), pa.string())})
with pa.ipc.new_stream(sys.argv[1], schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)) as writer:
    for n in range(2000):
        writer.write_batch(pa.record_batch([pa.DictionaryArray.from_arrays(pa.array([n, n // 2], pa.int32()), words[: n + 1])], schema))`;

  it('is read by polars, which takes no deltas, and is written in linear space', async () => {
    const growing = join(folder, 'growing.arrows');
    execFileSync(found.python, ['-c', GROWING, growing], { env: pythonEnv });
    const overflowing = [0, 100, 200].map((first) => {
      writeFileSync(join(folder, `${first}.arrows`), codedWords(words(first, 100)));
      return join(folder, `${first}.arrows`);
    });
    const fixtures = ['dictionary-deltas.arrows', 'dictionary-replacement.arrows'].map((name) => [fixturePath(name)]);
    const cases = [];
    for (const inputs of [[growing], overflowing, ...fixtures]) {
      for (const format of ['stream', 'file']) {
        const bytes = await toIPC(scan(inputs), { format });
        cases.push({ name: `${inputs[0]} as ${format}`, inputs, format, bytes, polars: 'always' });
        // All 2000 versions of the growing dictionary come to 25 MB.
        expect(bytes.length).toBeLessThan(1_500_000);
      }
    }
    const { problems, agreed } = askPeers(cases);
    expect(problems).toEqual([]);
    expect(agreed('polars')).toBe(8);
  });
});
