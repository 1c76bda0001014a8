// Failures that another try cannot mend, and what each says.
import { readFileSync } from 'node:fs';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { fixtureBytes } from '../support/fixtures.js';
import { download, expectBytes, expectFailure, fakeFetch, noise, serve, serveWith, TRANSPORTS } from './support.js';

describe.each(TRANSPORTS)('through %s', (_, http) => {
  it('https:// to a plain port fails at once, and suggests http://', async () => {
    const server = await serve({});
    const reading = download(`${server.url.replace('http', 'https')}/a`, { http });
    await expectFailure(reading, 'IO', /does not speak TLS on this port; try http:\/\/ in place of https:\/\/$/);
    expect(server.connections).toBe(1);
  });

  it('a 404 does not wait for a page that never ends', async () => {
    const server = await serveWith((_, response) => {
      const timer = setInterval(() => response.write('.'), 50);
      response.writeHead(404).on('close', () => clearInterval(timer));
    });
    await expectFailure(download(`${server.url}/a`, { http: { ...http, timeout: 1000 } }), 'NOT_FOUND');
  });
});

it.each(['trips.arrow', 'trips.arrows'])('a server that starts every range of %s at byte 0 is blamed', async (name) => {
  const bytes = fixtureBytes(name);
  const server = await serveWith(({ headers }, response) => {
    const [, first, last] = /(\d*)-(\d+)/.exec(headers.range);
    const [start, end] = first ? [+first, +last + 1] : [bytes.length - last, bytes.length];
    response.writeHead(206, { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` });
    response.end(bytes.subarray(0, end - start));
  });
  for (const recover of [false, true]) {
    await expect(scan(`${server.url}/a`, { recover }).toRows()).rejects.toMatchObject({
      code: 'IO',
      message: expect.stringMatching(/the server answers every range with bytes from the start/),
    });
  }
});

it('an honest server is not blamed for an object whose tail repeats its head', async () => {
  for (const half of [noise(65_536), new Uint8Array(65_536)]) {
    const bytes = Buffer.concat([half, half]);
    await expectBytes(`${(await serve(bytes)).url}/a`, bytes);
  }
});

it("a Worker's cap on subrequests is named, and not tried again", async () => {
  const { calls, http } = fakeFetch(() => Promise.reject(new Error('Too many subrequests.')));
  await expectFailure(
    download('https://data.invalid/a', { http }),
    'IO',
    /^(?!.*connection).*cap on subrequests.* 50 /,
  );
  expect(calls).toHaveLength(1);
});

it('the package refuses the versions of Node that lack process.getBuiltinModule', () => {
  const { engines } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(engines.node).toBe('^20.18.1 || >=22.3.0');
});
