import { Int32, RecordBatchFileWriter, RecordBatchStreamWriter, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { startHttpServer } from '../support/http-server.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { complaint, printed, records } from './command.js';

// The key is text in the whole, though a number in each of the last files; the very last has no key.
const FOLDERS = ['k=0a/', 'k=1/', 'k=2/', 'k=3/', 'k=4/', 'k=5/', 'k=6/', 'k=7/', 'z/'];
const ROWS = 3;
const rows = FOLDERS.flatMap((folder, file) =>
  Array.from({ length: ROWS }, (_, row) => ({ id: ROWS * file + row, k: /=(.*)\//.exec(folder)?.[1] ?? null })),
);

/** Runs `use` on a bucket of one file a folder, and gives the numbers of the files that were asked for. */
async function filesRead(use, { Writer = RecordBatchFileWriter, more = (_file) => ({}) } = {}) {
  const keys = FOLDERS.map((folder) => `${folder}part.arrow`);
  const objects = keys.map((key, file) => {
    const ids = rows.slice(ROWS * file, ROWS * (file + 1)).map(({ id }) => id);
    const table = new Table({ id: vectorFromArray(ids, new Int32()), ...more(file) });
    return [`bucket/data/${key}`, Writer.writeAll(table).toUint8Array(true)];
  });
  const listing = keys.map((key) => `<Contents><Key>data/${key}</Key></Contents>`).join('');
  const server = await startHttpServer(Object.fromEntries(objects), {
    intercept: ({ url }, response) =>
      url.includes('list-type') && !!response.end(`<ListBucketResult>${listing}</ListBucketResult>`),
  });
  try {
    const env = { AWS_ENDPOINT_URL: server.url, AWS_REGION: 'us-east-1' };
    await use((...args) => [['tail', 's3://bucket/data/', '--anonymous', ...args], { env }]);
  } finally {
    await server.close();
  }
  const files = server.log.map(({ path }) => objects.findIndex(([name]) => decodeURIComponent(path) === `/${name}`));
  return files.filter((file) => file >= 0).sort();
}

describe.concurrent('tail of a folder', () => {
  slowIt.each(
    thinned(
      [
        [['-n', '1'], rows.slice(-1), [0, 8]],
        [['-n', '4'], rows.slice(-4), [0, 6, 7, 8]],
        [['-n', '2', '-w', 'id < 22'], rows.slice(20, 22), [0, 6, 7, 8]],
        [['-n', '1', '-w', "k = '7'"], rows.slice(23, 24), [0, 6, 7, 8]],
        [['-n', '99'], rows, [...FOLDERS.keys()]],
        [['--offset', '25'], rows.slice(25), [...FOLDERS.keys()]],
        [['-n', '1', '--row-index', 'n'], [{ ...rows[26], n: 26 }], [...FOLDERS.keys()]],
        [['-n', '1', '--file-name', 'f'], [{ ...rows[26], f: 's3://bucket/data/z/part.arrow' }], [0, 8]],
      ],
      3,
    ),
  )('%j', async (args, expected, files) => {
    const read = await filesRead(async (tail) => expect(await records(...tail(...args))).toEqual(expected));
    expect(read).toEqual(files);
  });

  slowIt('goes backwards through streams too', async () => {
    const use = async (tail) => expect(await records(...tail('-n', '4'))).toEqual(rows.slice(-4));
    expect(new Set(await filesRead(use, { Writer: RecordBatchStreamWriter }))).toEqual(new Set([0, 6, 7, 8]));
  });

  slowIt('prints one heading where no row matches', () =>
    filesRead(async (tail) => expect(await printed(...tail('-w', 'id < 0', '-f', 'csv'))).toBe('id,k\r\n')),
  );

  it('has the columns of all the files with --schema union', () => {
    const more = (file) => (file === 4 ? { note: vectorFromArray(['a', 'b', 'c'], new Utf8()) } : {});
    const use = async (tail) =>
      expect(await printed(...tail('-n', '1', '--schema', 'union'))).toBe('{"id":26,"note":null,"k":null}\n');
    return filesRead(use, { more });
  });

  slowIt('lets files disagree on a column that it does not print, and names both where it does', () => {
    const more = (file) => ({ note: vectorFromArray([null, null, null], file === 8 ? new Utf8() : new Int32()) });
    const use = async (tail) => {
      expect(await records(...tail('-n', '1', '--schema', 'union', '-c', 'id'))).toEqual([{ id: 26 }]);
      expect(await complaint(1, ...tail('-n', '1'))).toMatch(/z\/part\.arrow.*"note".*k=0a\/part\.arrow/);
    };
    return filesRead(use, { more });
  });
});
