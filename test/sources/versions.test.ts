import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { isSameVersion } from '../../src/io/identity.js';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';
import { download, expectBytes, expectFailure, noise, openSource, readRange, serve } from './support.js';

const THURSDAY = 'Thu, 01 Jan 2026 00:00:00 GMT';
const FRIDAY = 'Fri, 02 Jan 2026 00:00:00 GMT';

it.each([
  [`9 tag ${THURSDAY}`, `9 tag ${FRIDAY}`, true, true],
  [`9 tag ${THURSDAY}`, '9 tag ', true, true],
  [`9 a b ${THURSDAY}`, `9 a b ${FRIDAY}`, true, true],
  [`9 a b ${THURSDAY}`, `9 a c ${THURSDAY}`, false, true],
  [`9 tag ${THURSDAY}`, `9 other ${THURSDAY}`, false, true],
  [`9 tag ${THURSDAY}`, `10 tag ${THURSDAY}`, false, false],
  [`9  ${THURSDAY}`, `9  ${FRIDAY}`, false, true],
  [`9  ${THURSDAY}`, `9  ${THURSDAY}`, true, true],
  ['9 1767225600000.5', '9 1767225600001', false, false],
  ['9 1767225600000', '9 1767225600000', true, true],
  ['9', '9 tag ', false, false],
  [undefined, undefined, true, true],
  [undefined, '9', false, false],
])('%j and %j: one version is %j, and by size alone %j', (a, b, strictly, bySize) => {
  expect([isSameVersion(a, b), isSameVersion(b, a), isSameVersion(a, b, false)]).toEqual([strictly, strictly, bySize]);
});

describe('servers that hold copies of one object', () => {
  const bytes = noise(300_000);

  /** Each response has another value in the header. */
  async function disagreeing(content, name, textOf) {
    const server = await serve(content, {
      intercept() {
        server.options.headers = { [name]: textOf(server.log.length) };
      },
    });
    return server;
  }
  const dateOf = (count) => new Date(count * 1000).toUTCString();
  const tagOf = (count) => `"edge-${count}"`;
  const http = { checkVersion: false };

  it('may differ in date where the ETag is the same', async () => {
    await expectBytes((await disagreeing(bytes, 'last-modified', dateOf)).url, bytes);
  });

  it('may differ in ETag only without checkVersion', async () => {
    const { url } = await disagreeing(bytes, 'etag', tagOf);
    await expectFailure(download(url), 'SOURCE_CHANGED');
    await expectBytes(url, bytes, { http });
  });

  it('may never differ in size', async () => {
    const files = { a: bytes };
    const source = await openSource(`${(await serve(files)).url}/a`, { http });
    files.a = noise(400_000);
    await expectFailure(readRange(source, 0, 100), 'SOURCE_CHANGED');
  });

  it.each([
    ['last-modified', dateOf, {}],
    ['etag', tagOf, { http }],
  ])('serve a saved split though %s differs', async (name, textOf, options) => {
    const { url } = await disagreeing(fixtureBytes('every-type.arrow'), name, textOf);
    const [split] = JSON.parse(JSON.stringify(await scan(url, { columns: ['id'], ...options }).splits()));
    const rows = await scan(split, options).toRows();
    expect(rows.map(({ id }) => id)).toEqual(expectedValues('every-type.arrow', 'id'));
    if (name === 'etag') await expectFailure(scan(split).toRows(), 'SOURCE_CHANGED');
  });
});
