// The habits of healthy servers.

import { brotliCompressSync } from 'node:zlib';
import { Agent } from 'undici';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { slowIt } from '../support/needs.js';
import {
  digest,
  download,
  drain,
  expectBytes,
  expectFailure,
  newTransfer,
  noise,
  openSource,
  readRange,
  serve,
  TRANSPORTS,
} from './support.js';

const bytes = noise(300_001);
const large = noise(9 * 2 ** 20);
const answering = (status, test, headers) => (request, response) =>
  test(request) && response.writeHead(status, headers).end();
const isSuffix = ({ headers }) => headers.range?.startsWith('bytes=-');

/** Spoils or changes the headers of the responses that the server then writes. */
const rewriting = (change) => (_, response) => {
  const writeHead = response.writeHead.bind(response);
  response.writeHead = (status, headers) => writeHead(status, status === 206 ? change(headers) : headers);
};
const hideRange = rewriting(({ 'content-range': _, ...rest }) => rest);

describe.each(TRANSPORTS)('through %s', (_, http) => {
  it('opens with one request, and counts what it moves', async () => {
    const server = await serve(bytes);
    const transfer = newTransfer();
    const source = await openSource(`${server.url}/a?x=%2F#part`, { http }, transfer);
    expect(server.log).toMatchObject([{ path: '/a?x=%2F', range: 'bytes=-65536' }]);
    expect(server.log[0].headers['accept-encoding']).toContain('identity');
    expect(digest(await readRange(source, 7, 1000, transfer))).toBe(digest(bytes.subarray(7, 1007)));
    expect(transfer).toMatchObject({ requests: 2, bytes: server.bytesSent() });
    expect(source.identity).toBe((await openSource(`${server.url}/a`, { http })).identity);
  });

  describe.each([
    ['is ordinary', {}, 'ranges'],
    ['ignores suffix ranges', { suffix: false }, 'ranges'],
    ['ignores suffix ranges and states no length', { suffix: false, length: false }, 'ranges'],
    ['refuses suffix ranges with 400', { intercept: answering(400, isSuffix) }, 'ranges'],
    ['refuses suffix ranges with 416', { intercept: answering(416, isSuffix) }, 'ranges'],
    ['refuses suffix ranges with 501', { intercept: answering(501, isSuffix) }, 'ranges'],
    ['has no validators or lengths', { etag: false, modified: false, length: false }, 'ranges'],
    ['has weak ETags', { etag: 'weak' }, 'ranges'],
    ['hides Content-Range', { intercept: hideRange }, 'ranges'],
    ['hides Content-Range and refuses HEAD', { intercept: hideRange, head: false }, 'ranges'],
    ['hides Content-Range and states no length', { intercept: hideRange, length: false }, 'sequence'],
    ['has no ranges', { ranges: false }, 'sequence'],
    ['has no ranges and states no length', { ranges: false, length: false }, 'sequence'],
    ['advertises ranges that it lacks', { ranges: false, acceptRanges: true }, 'sequence'],
    ['refuses every range', { intercept: answering(416, ({ headers }) => headers.range) }, 'sequence'],
    ['serves ranges of gzip', { gzip: true }, 'sequence'],
    ['serves gzip with no ranges', { gzip: true, ranges: false }, 'sequence'],
  ])('a server that %s', (_, habits, kind) => {
    it(`gives ${kind}`, async () => {
      const source = await openSource(`${(await serve(bytes, habits)).url}/a`, { http });
      expect(source.kind).toBe(kind);
      expect(digest(await drain(source))).toBe(digest(bytes));
    });

    it('gives empty and small objects', async () => {
      for (const size of [0, 1, 65_536, 65_537]) {
        const small = bytes.subarray(0, size);
        await expectBytes(`${(await serve(small, habits)).url}/a`, small, { http });
      }
    });
  });

  it.each([
    ['fails', answering(500, isSuffix)],
    ['breaks the protocol', answering(206, isSuffix, { 'content-length': NaN })],
  ])('does without a suffix range where the server %s on one', async (_, intercept) => {
    const source = await openSource(`${(await serve(bytes, { intercept })).url}/a`, { http });
    expect(digest(source.tail)).toBe(digest(bytes.subarray(-65_536)));
  });

  it('downloads once from a server without ranges', async () => {
    const server = await serve(bytes, { ranges: false });
    await expectBytes(`${server.url}/a`, bytes, { http });
    expect(server.log).toHaveLength(1);
  });

  it('tries a plain range on a large object, though none is advertised', async () => {
    const server = await serve(large, { suffix: false, acceptRanges: false });
    const transfer = newTransfer();
    expect((await openSource(`${server.url}/a`, { http }, transfer)).kind).toBe('ranges');
    expect(transfer).toMatchObject({ requests: 2, bytes: 65_536 });
  });

  it('uses a 200 once when ranges stop working', async () => {
    const server = await serve(bytes);
    const source = await openSource(`${server.url}/a`, { http });
    server.options.ranges = false;
    for (const at of [9, 100_000, 5]) {
      expect(digest(await readRange(source, at, 50))).toBe(digest(bytes.subarray(at, at + 50)));
    }
    expect(server.log.map(({ status }) => status)).toEqual([206, 200]);
  });

  it('goes on where a server caps the length of a range', async () => {
    const intercept = ({ headers }) => {
      const [, first, last] = /=(\d+)-(\d+)/.exec(headers.range) ?? [];
      if (last) headers.range = `bytes=${first}-${Math.min(+last, +first + 9999)}`;
    };
    await expectBytes(`${(await serve(bytes, { intercept })).url}/a`, bytes, { http: { ...http, retries: 0 } });
  });

  slowIt('reads Brotli', async () => {
    const server = await serve(brotliCompressSync(bytes), { headers: { 'content-encoding': 'br' } });
    await expectBytes(`${server.url}/a`, bytes, { http });
  });

  it.each([
    [401, 'ACCESS_DENIED'],
    [403, 'ACCESS_DENIED'],
    [404, 'NOT_FOUND'],
    [410, 'NOT_FOUND'],
    [418, 'IO'],
  ])('does not retry %i', async (status, code) => {
    const server = await serve(bytes, { intercept: (_, response) => response.writeHead(status).end('sig=hush') });
    await expectFailure(download(`${server.url}/a?sig=hush`, { http }), code, new RegExp(`HTTP ${status}; check`));
    expect(server.log).toHaveLength(1);
  });

  it('sends headers in any form, and a login from the URL', async () => {
    const server = await serve(bytes);
    for (const headers of [{ 'X-Key': 'k' }, [['X-Key', 'k']], new Headers({ 'X-Key': 'k' })]) {
      await openSource(`${server.url.replace('//', '//Aladdin:open%20sesame@')}/a`, { http: { ...http, headers } });
      // The example in RFC 7617.
      const authorization = 'Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==';
      expect(server.log.at(-1).headers).toMatchObject({ 'x-key': 'k', authorization });
    }
    for (const headers of [{ a: 'hush\r\nb: c' }, { 'hush a': 'b' }, { Range: 'bytes=0-1' }, ['a'], { a: undefined }]) {
      await expectFailure(openSource(`${server.url}/a`, { http: { ...http, headers } }), 'INVALID_ARGUMENT');
    }
    expect(server.log).toHaveLength(3);
  });

  it.each([
    ['ETag', {}, (files) => Object.assign(files, { a: noise(bytes.length, 2) })],
    ['weak ETag', { etag: 'weak' }, (files) => Object.assign(files, { a: noise(bytes.length, 2) })],
    [
      'ETag, where suffix ranges are refused',
      { intercept: answering(416, isSuffix, { 'content-range': `bytes */${bytes.length}` }) },
      (files) => Object.assign(files, { a: noise(bytes.length, 2) }),
    ],
    ['size', { etag: false }, (files) => Object.assign(files, { a: noise(400_000) })],
    ['size, to less than the offset', { etag: false }, (files) => Object.assign(files, { a: noise(5) })],
    ['time', { etag: false }, (_, habits) => Object.assign(habits, { modified: 'Fri, 02 Jan 2026 00:00:00 GMT' })],
  ])('notices a change of %s', async (_, habits, change) => {
    const files = { a: bytes };
    const server = await serve(files, { ...habits });
    const source = await openSource(`${server.url}/a`, { http });
    change(files, server.options);
    await expectFailure(readRange(source, 100, 100), 'SOURCE_CHANGED');
  });
});

describe('a dispatcher', () => {
  it('carries every request', async () => {
    const dispatcher = new Agent();
    onTestFinished(() => dispatcher.close());
    const dispatch = vi.spyOn(dispatcher, 'dispatch');
    const server = await serve(bytes);
    await expectBytes(`${server.url}/a`, bytes, { http: { dispatcher } });
    expect(dispatch).toHaveBeenCalledTimes(server.log.length);
  });

  it("may be from Node's own undici, whatever its version", async () => {
    const server = await serve(large, { ranges: false });
    await (await fetch(`${server.url}/a`, { method: 'HEAD' })).text();
    const agent = globalThis[Symbol.for('undici.globalDispatcher.1')];
    const dispatch = (options, handler) => {
      const methods = ['onConnect', 'onHeaders', 'onData', 'onComplete', 'onError'];
      return agent.dispatch(options, Object.fromEntries(methods.map((name) => [name, handler[name].bind(handler)])));
    };
    await expectBytes(`${server.url}/a`, large, { http: { dispatcher: { dispatch } } });
  });
});
