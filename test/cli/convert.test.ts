import { chmodSync, linkSync, lstatSync, openSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Dictionary, Int8, tableFromIPC, Utf8 } from 'apache-arrow';
import { scan, toIPC } from 'longbow';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { columns, expectedTrips } from '../browser/trips.js';
import { output, scratchFolder, writeFiles } from '../package/consumer.js';
import { expectedColumns, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { startMinio } from '../support/minio.js';
import { describeWith, found, pythonEnv, root, slowIt } from '../support/needs.js';
import { askPeers } from '../write/support.js';
import { complaint, fileOf, launch, longbow, parseLines, printed } from './command.js';

const TRIPS = fixturePath('trips.arrow');
const arrowRows = (bytes) =>
  tableFromIPC(bytes)
    .toArray()
    .map((row) => row.toJSON());
const delimitedRows = (delimiter) => (bytes) =>
  String(bytes)
    .split('\r\n')
    .slice(1, -1)
    .map((line) => line.split(delimiter))
    .map(([fare, payment, note]) => ({ fare: Number(fare), payment, note }));

describe.concurrent('convert', () => {
  slowIt.each([
    [['out.arrow'], 'ARROW1', arrowRows],
    [['OUT.Feather'], 'ARROW1', arrowRows],
    [['out.arrows'], '\xff\xff\xff\xff', arrowRows],
    [['out.csv'], 'fare,payment,note\r\n', delimitedRows(',')],
    [['out.tsv'], 'fare\tpayment\tnote\r\n', delimitedRows('\t')],
    [['out.ndjson'], '{', (bytes) => parseLines(String(bytes))],
    [['out.json'], '[', JSON.parse],
    [['out.csv', '--format', 'arrow'], 'ARROW1', arrowRows],
  ])('writes %j', async (args, start, read) => {
    const cwd = scratchFolder();
    await printed(['convert', TRIPS, ...args, '-c', columns.join(), '--offset', '5'], { cwd });
    expect(readdirSync(cwd)).toEqual([args[0]]);
    const bytes = readFileSync(join(cwd, args[0]));
    expect(bytes.toString('latin1', 0, start.length)).toBe(start);
    expect(read(bytes)).toEqual(expectedTrips('trips.arrow').slice(5));
  });

  slowIt.each([['trips-lz4.arrow'], ['trips.arrow', 'trips-lz4.arrow'], ['-']])(
    'says that the output of %j is uncompressed',
    async (...inputs) => {
      const convert = (name) =>
        longbow(['convert', ...inputs, join(scratchFolder(), name)], { input: fixtureBytes('encoded-zstd.arrows') });
      expect(await convert('out.arrow')).toMatchObject({
        code: 0,
        stderr: expect.stringMatching(/^longbow: .*uncompressed.*\n$/),
      });
      expect(await convert('out.csv')).toMatchObject({ code: 0, stderr: '' });
    },
  );

  it.each([
    ['--compression', 'lz4'],
    ['--batch-rows', '5'],
  ])('refuses %s for text', async (...flag) => {
    const cwd = scratchFolder();
    expect(await complaint(2, ['convert', TRIPS, 'out.csv', ...flag], { cwd })).toContain(`${flag[0]} is for Arrow`);
    expect(readdirSync(cwd)).toEqual([]);
  });

  slowIt.each(['in.arrow', '-'])('says that it drops the metadata of the footer of %s', async (name) => {
    const input = await toIPC(scan(TRIPS, { limit: 1 }), { format: 'file', metadata: new Map([['bbox', '0 0 1 1']]) });
    const cwd = writeFiles(scratchFolder(), { 'in.arrow': input });
    expect(await longbow(['convert', name, 'out.arrow'], { cwd, input })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^longbow: dropped the metadata of the input's footer \("bbox"\).*\n$/),
    });
    expect(readFileSync(join(cwd, 'out.arrow')).includes('bbox')).toBe(false);
  });

  it('writes to stdout', async () => {
    const { bytes } = await longbow(['convert', 'trips.arrow', '-', '-f', 'arrow', '-c', columns.join()]);
    expect(arrowRows(bytes)).toEqual(expectedTrips('trips.arrow'));
  });

  it('widens indices that the dictionaries of several files outgrow', async () => {
    const words = ['a', 'b'].map((letter) => Array.from({ length: 100 }, (_, index) => letter + index));
    const inputs = words.map((each) => fileOf({ word: [each, new Dictionary(new Utf8(), new Int8())] }));
    const out = join(scratchFolder(), 'out.arrow');
    await printed(['convert', ...inputs, out]);
    expect(arrowRows(readFileSync(out)).map(({ word }) => word)).toEqual(words.flat());
  });

  slowIt('replaces a file through its link, and keeps its mode', async () => {
    const cwd = writeFiles(scratchFolder(), { 'real.csv': 'old' });
    chmodSync(join(cwd, 'real.csv'), 0o600);
    symlinkSync('real.csv', join(cwd, 'link.csv'));
    await printed(['convert', TRIPS, 'link.csv', '-c', 'id', '-n', '1'], { cwd });
    expect(readFileSync(join(cwd, 'real.csv'), 'utf8')).toBe('id\r\n0\r\n');
    expect([lstatSync(join(cwd, 'link.csv')).isSymbolicLink(), statSync(join(cwd, 'real.csv')).mode & 0o777]).toEqual([
      true,
      0o600,
    ]);
  });

  slowIt.each([
    ['data/a.arrow', './data/../data/a.arrow'],
    ['data/a.arrow', 'soft.arrow'],
    ['hard.arrow', 'data/a.arrow'],
    ['data', 'data/a.arrow'],
    ['data/*.arrow', 'data/a.arrow'],
    ['-', 'data/a.arrow'],
  ])('does not overwrite the input %s as %s', async (input, out) => {
    const cwd = writeFiles(scratchFolder(), { 'data/a.arrow': fixtureBytes('numbers.arrow') });
    const original = join(cwd, 'data/a.arrow');
    symlinkSync(original, join(cwd, 'soft.arrow'));
    linkSync(original, join(cwd, 'hard.arrow'));
    const stdio = [openSync(original), 'pipe', 'pipe'];
    expect(await complaint(2, ['convert', input, out, '-n', '1'], { cwd, stdio })).toContain('overwrite');
    expect(new Uint8Array(readFileSync(original))).toEqual(fixtureBytes('numbers.arrow'));
  });

  it.each([
    [2, 'out.parquet', /\.arrow, .*--format/],
    [2, 'gs://bucket/out.arrow', /a path on this machine, an s3: URL/],
    [1, '/dev/null/out.arrow', /cannot write \/dev\/null\/out\.arrow: not a directory/],
  ])('ends with %i for the output %s', async (code, out, message) => {
    const cwd = scratchFolder();
    expect(await complaint(code, ['convert', TRIPS, out], { cwd })).toMatch(message);
    expect(readdirSync(cwd)).toEqual([]);
  });

  const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
  const unfinished = fixtureBytes('trips.arrows').subarray(0, -100);

  it('leaves the old file when the input is cut off', async () => {
    const cwd = writeFiles(scratchFolder(), { 'out.csv': 'old' });
    await complaint(1, ['convert', '-', 'out.csv'], { cwd, input: unfinished });
    expect(contents(cwd)).toEqual([['out.csv', 'old']]);
  });

  slowIt.each(['SIGINT', 'SIGTERM'])('writes as it reads, and leaves the old file on %s', async (signal) => {
    const cwd = writeFiles(scratchFolder(), { 'out.csv': 'old' });
    const { child, done } = launch(['convert', '-', 'out.csv'], { cwd });
    child.stdin.write(unfinished);
    await expect.poll(() => contents(cwd).some(([, text]) => text.startsWith('id,')), { timeout: 40_000 }).toBe(true);
    child.kill(signal);
    expect(await done).toMatchObject({ signal, stderr: '' });
    expect(contents(cwd)).toEqual([['out.csv', 'old']]);
  });
});

describeWith(['python'], 'converted', () => {
  it.concurrent.each(['every-type.arrows', 'dictionary-replacement.arrows', 'no-batches.arrows'])(
    '%s is the same to pyarrow',
    async (name) => {
      const out = join(scratchFolder(), 'out.arrow');
      await printed(['convert', name, out]);
      const read = await output(found.python, [join(root, 'fixtures/expected.py'), out], { env: pythonEnv });
      expect(JSON.parse(read)).toEqual(expectedColumns(name));
    },
  );
});

describeWith(['python'], 'compressed and rebatched', () => {
  it.concurrent.each(['lz4', 'zstd'])('with %s, is the same to pyarrow and polars', async (codec) => {
    const [input, out] = [fixturePath('trips.arrows'), join(scratchFolder(), 'out.arrow')];
    await printed(['convert', input, out, '--compression', codec, '--batch-rows', '250']);
    expect(JSON.parse(await printed(['info', out]))).toMatchObject({ codec });
    const { problems, agreed } = askPeers([
      { name: codec, inputs: [input], format: 'file', batchRows: 250, polars: true, bytes: readFileSync(out) },
    ]);
    expect([problems, agreed('pyarrow'), agreed('polars')]).toEqual([[], 1, 1]);
  });
});

describeWith(['minio'], 'convert to S3', () => {
  let minio;
  beforeAll(async () => {
    minio = await startMinio();
    await minio.makeBucket('out');
  });
  afterAll(() => minio?.stop());

  it('signs the upload, also where the inputs are read anonymously', async () => {
    const args = ['convert', TRIPS, 's3://out/trips.csv', '-c', columns.join(), '--anonymous'];
    await printed(args, { env: minio.env });
    expect(delimitedRows(',')(await minio.getObject('out', 'trips.csv'))).toEqual(expectedTrips('trips.arrow'));
  });

  it('leaves the old object and no upload on Ctrl-C', async () => {
    await minio.putObject('out', 'old.arrow', 'old');
    const { child, done } = launch(['convert', '-', 's3://out/old.arrow'], { env: minio.env });
    // An upload starts only once there is a whole part.
    const stream = fixtureBytes('trips.arrows');
    const copies = new Array(Math.ceil((12 * 2 ** 20) / stream.length)).fill(stream);
    child.stdin.on('error', () => {}).write(Buffer.concat(copies).subarray(0, -100));
    await expect.poll(() => minio.openUploads('out'), { timeout: 40_000 }).toEqual(['old.arrow']);
    child.kill('SIGINT');
    expect(await done).toMatchObject({ signal: 'SIGINT', stderr: '' });
    expect([await minio.openUploads('out'), String(await minio.getObject('out', 'old.arrow'))]).toEqual([[], 'old']);
  });
});
