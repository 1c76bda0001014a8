// What databases send: messages in pieces, streams that may lack an end, any bytes as text, and URLs that run a query.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buildIndex, fromMessages, info, open, StreamDecoder, scan, toIPC, validate } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { lz4Frame } from '../codecs/frames.js';
import {
  batchMessage,
  bytes,
  column,
  concat,
  craftFile,
  craftStream,
  dictionaryMessage,
  END,
  int32s,
  ints,
  NONE,
  schemaMessage,
  strings,
  text,
  types,
} from '../support/craft.mjs';
import { collect } from '../support/expected.js';
import { fixturePath } from '../support/fixtures.js';
import { listen } from '../support/http-server.js';
import { chunked, expectError, range, scratchFolder, settled, untilFailure } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { encode, int32, tableOf } from '../support/tables.js';

const folder = scratchFolder();

/** Options that collect the warnings' codes in `codes`. */
function listening(options = {}) {
  const warnings = [];
  return {
    warnings,
    codes: () => warnings.map(({ code }) => code),
    options: { ...options, onWarning: (warning) => warnings.push(warning) },
  };
}

describe('fromMessages', () => {
  const words = strings(['a', 'b']);
  const columns = (codes) => [ints(codes, { name: 'word', dictionary: words })];
  const messages = [
    schemaMessage(columns([])),
    dictionaryMessage(words),
    batchMessage(columns([1, 0])),
    batchMessage(columns([1])),
  ];
  const rows = [{ word: 'b' }, { word: 'a' }, { word: 'b' }];
  const framed = messages.map(({ head, body }) => concat([head, body]));
  const flight = messages.map(({ head, body }) => ({ dataHeader: head.subarray(8), dataBody: body }));

  it.each([
    ['framed messages', framed],
    ['several in a piece, and an end marker', [concat(framed.slice(0, 3)), NONE, framed[3], END]],
    ['LZ4 frames', framed.map((piece, i) => (i > 0 ? lz4Frame(piece) : piece))],
    ['FlightData', [{ appMetadata: bytes(1) }, ...flight, { dataHeader: NONE, dataBody: NONE }]],
    [
      'FlightData in snake case',
      flight.map(({ dataHeader, dataBody }) => ({ data_header: dataHeader, data_body: dataBody })),
    ],
    [
      'headers and bodies of any length',
      flight.map(({ dataHeader, dataBody }) => ({
        dataHeader: concat([dataHeader, bytes(0)]),
        dataBody: concat([dataBody, bytes(7, 7, 7)]),
      })),
    ],
  ])('reads %s, with no warning', async (_, pieces) => {
    const { options, warnings } = listening();
    for (const source of [pieces, Readable.from(pieces)])
      expect(await scan(fromMessages(source), options).toRows()).toEqual(rows);
    expect((await info(fromMessages(pieces), options)).batches).toHaveLength(2);
    expect(warnings).toEqual([]);
  });

  it('gives rows as they arrive, and cancels a call that is silent', async () => {
    const call = Object.assign(new Readable({ objectMode: true, read() {} }), {
      cancel: () => (call.cancelled = true),
    });
    for (const data of flight.slice(0, 3)) call.push(data);
    for await (const batch of scan(fromMessages(call))) {
      expect(batch.numRows).toBe(2);
      break;
    }
    expect(await settled(() => call.cancelled && call.destroyed)).toBe(true);
  });

  it('reports a call that failed before the scan was pulled', async () => {
    const call = new Readable({ objectMode: true, read() {} });
    const query = scan(fromMessages(call));
    for (const data of [...flight, null]) call.push(data);
    call.emit('error', new Error('out of disk'));
    await expectError(query.toRows(), 'IO', 'out of disk');
  });

  it('pulls only as the scan is pulled', async () => {
    const state = { pulled: 0, ended: false };
    function* endless() {
      try {
        for (yield* flight; ; state.pulled++) yield flight[3];
      } finally {
        state.ended = true;
      }
    }
    for await (const _ of scan(fromMessages(endless()))) {
      expect(await settled(() => state.pulled)).toBeLessThan(6);
      break;
    }
    expect(await settled(() => state.ended)).toBe(true);
  });

  it('names what is wrong with a piece', async () => {
    const read = (...pieces) => scan(fromMessages(pieces)).toRows();
    await expectError(
      read(...flight.slice(0, 2), { ...flight[2], dataBody: NONE }, flight[3]),
      'TRUNCATED',
      'message 2',
    );
    await expectError(read(framed[0], lz4Frame(framed[1]).subarray(0, 20)), 'TRUNCATED', 'LZ4');
    await expectError(read(...framed.slice(0, 2), framed[2].subarray(0, -4)), 'TRUNCATED');
    await expectError(read({ arrowSchema: framed[0] }), 'INVALID_ARGUMENT', 'dataHeader');
    await expectError(() => fromMessages(framed[0]), 'INVALID_ARGUMENT', 'iterable');
    await expectError(scan([framed[0], framed[2]]).toRows(), 'CORRUPT', 'fromMessages');
  });
});

describe('a stream with no end marker', () => {
  const numbers = tableOf(150_000, { a: int32((row) => row), b: int32(() => 1) });
  const whole = encode(numbers, { format: 'stream', batchRows: 50_000 });
  const readers = {
    'in order': (stream, options) => scan(chunked(stream, 2 ** 16), options).countRows(),
    'straight through': async (stream, options) => (await scan(stream, options).toColumns()).a.length,
    'from header to header': (stream, options) => scan(new Blob([stream]), options).countRows(),
    'by open': async (stream, options) => (await open(stream, options)).scan().countRows(),
    'by info': async (stream, options) => 50_000 * (await info(chunked(stream, 2 ** 16), options)).batches.length,
    async 'by validate'(stream, options) {
      const [{ rows, error }] = await collect(validate(stream, options));
      return error ? Promise.reject(error) : rows;
    },
    async 'by its index'(stream, options) {
      const path = join(folder, `${stream.length}.arrows`);
      writeFileSync(path, stream);
      await buildIndex(path);
      return scan(path, options).countRows();
    },
  };

  it.each(Object.entries(readers))('warns, or is refused on request, when it is read %s', async (_, count) => {
    const { options, codes } = listening();
    expect(await count(whole, { ...options, requireEndMarker: true })).toBe(150_000);
    expect(codes()).toEqual([]);
    expect(await count(whole.subarray(0, -8), options)).toBe(150_000);
    expect(codes()).toEqual(['NO_END_MARKER']);
    await expectError(count(whole.subarray(0, -8), { requireEndMarker: true }), 'TRUNCATED', 'no end marker');
  });

  it('gives its rows before it is refused, and only its last split is', async () => {
    const { batches } = await untilFailure(scan(chunked(whole.subarray(0, -8), 2 ** 16), { requireEndMarker: true }));
    expect(batches).toHaveLength(3);
    const path = join(folder, 'split.arrows');
    writeFileSync(path, whole);
    for (const split of await scan(path).splits({ bytes: 1 }))
      expect(await collect(scan(split, { requireEndMarker: true }))).toHaveLength(1);
  });
});

describe('text that is not UTF-8', () => {
  const cafe = concat([text('caf'), bytes(0xe9)]);
  const long = concat([text('twelve bytes'), bytes(0xff, 0xfe)]);
  const plain = (name) =>
    column(types.utf8, 3, [NONE, int32s(0, 4, 6, 20), concat([cafe, text('ok'), long])], { name });
  const view = (cell, ...place) =>
    concat([
      int32s(cell.length),
      cell.length > 12
        ? concat([cell.subarray(0, 4), int32s(...place)])
        : concat([cell, new Uint8Array(12 - cell.length)]),
    ]);
  const columns = [
    plain('plain'),
    column(types.utf8View, 3, [NONE, concat([view(cafe), view(text('ok')), view(long, 0, 0)]), long], {
      name: 'view',
      dataBuffers: 1,
    }),
    ints([0, 1, 2], { name: 'coded', dictionary: plain('x') }),
    column(types.struct, 3, [NONE], { name: 'nested', children: [plain('inner')] }),
  ];
  const rows = ['caf\ufffd', 'ok', 'twelve bytes\ufffd\ufffd'].map((cell) => ({
    plain: cell,
    view: cell,
    coded: cell,
    nested: { inner: cell },
  }));
  const file = craftFile(columns);
  const invalidText = 'replace';

  it.each(columns)('is refused in a $name column, with the way on', ({ name }) =>
    expectError(
      scan(file, { columns: [name] }).toRows(),
      'CORRUPT',
      'row 0 is not valid UTF-8',
      "invalidText: 'replace'",
    ),
  );

  it('is replaced in cells, filters and Arrow output, and the input stays as it was', async () => {
    const before = file.slice();
    const given = await collect(scan(file));
    for (const input of [() => file, () => chunked(craftStream(columns), 64), () => given]) {
      expect(await scan(input(), { invalidText, skipValidation: true }).toRows()).toEqual(rows);
      expect(await scan(input(), { invalidText, take: [2, 0] }).toRows()).toEqual([rows[2], rows[0]]);
      expect(await scan(input(), { invalidText, where: { view: 'caf\ufffd' }, batchSize: 1 }).toRows()).toEqual([
        rows[0],
      ]);
      expect(await scan(await toIPC(scan(input(), { invalidText }))).toRows()).toEqual(rows);
    }
    expect((await StreamDecoder.create({ invalidText })).push(craftStream(columns))[0].toRows()).toEqual(rows);
    expect(file).toEqual(before);
    await expectError(() => given[0].toRows(), 'CORRUPT');
  });
});

describe('a URL that runs a query', () => {
  const result = encode(tableOf(100_000, { n: int32((row) => row) }), { format: 'stream', batchRows: 10_000 });

  /** With `hangs` the last bytes never come. */
  async function serve(hangs = false) {
    const state = { queries: 0, open: 0 };
    const server = await listen((_, response) => {
      state.queries++;
      state.open++;
      response.on('close', () => state.open--);
      response.write(result.subarray(0, -8));
      if (!hangs) response.end(END);
    });
    onTestFinished(() => server.close());
    return { state, url: server.url };
  }

  it('is asked once for schema() and the run after it, and again for each later run', async () => {
    const { state, url } = await serve();
    const query = scan(url, { where: { n: { $lt: 3 } } });
    expect((await query.schema()).fields[0].name).toBe('n');
    await settled(() => state.open);
    expect(await query.toRows()).toEqual(range(0, 3).map((n) => ({ n })));
    expect(state.queries).toBe(1);
    expect(await query.countRows()).toBe(3);
    expect(state.queries).toBe(2);
  });

  it('is asked once by toIPC, in a list, and under another scan', async () => {
    const { state, url } = await serve();
    await toIPC(scan(url));
    expect(await scan([`${url}/a`, `${url}/b`], { schema: 'union' }).countRows()).toBe(200_000);
    expect(await scan(scan(url), { orderBy: 'n', limit: 1 }).toRows()).toEqual([{ n: 0 }]);
    expect(state.queries).toBe(4);
  });

  slowIt('is hung up on where no run follows, or none can', async () => {
    const { state, url } = await serve(true);
    await expectError(scan(url, { columns: ['m'] }).schema(), 'NO_SUCH_COLUMN');
    await scan(url, { limit: 0 }).toRows();
    const controller = new AbortController();
    await scan(url, { signal: controller.signal }).schema();
    controller.abort();
    expect(await settled(() => state.open)).toBe(0);

    const query = scan(url, { limit: 1 });
    await query.schema();
    await expect.poll(() => state.open, { timeout: 10_000 }).toBe(0);
    expect(await query.toRows()).toEqual([{ n: 0 }]);
  });
});

it('warns of a column that a given schema names and no file has', async () => {
  const field = (name, kind = 'int32') => ({ name, type: { kind }, nullable: true, metadata: new Map() });
  const files = ['a', 'b'].map((name) => craftFile([ints([1], { name })]));
  const { options, warnings } = listening({
    schema: { fields: ['a', 'b', 'c'].map((name) => field(name)), metadata: new Map() },
  });
  expect(await scan(files, options).countRows()).toBe(2);
  expect(warnings).toEqual([{ code: 'MISSING_COLUMN', message: expect.stringContaining('"c"') }]);

  const quiet = listening({ schema: await scan(fixturePath('sales')).schema() });
  await scan(fixturePath('sales'), quiet.options).toRows();
  expect(quiet.warnings).toEqual([]);
});
