import { once } from 'node:events';
import { request } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { complaint, parseLines } from '../cli/command.js';
import { view } from './support.js';

/** Unlike `fetch`, this sends the path and the Host header as they are given. */
async function send(url, options, body = undefined) {
  const [response] = await once(request(url, options).end(body), 'response');
  return {
    status: response.statusCode,
    headers: response.headers,
    body: String(Buffer.concat(await response.toArray())),
  };
}

describe('the server of view', () => {
  let url;
  const post = (topic, body, type = 'application/json') =>
    send(url, { method: 'POST', path: `/ask/${topic}`, headers: { 'content-type': type } }, body);
  const ask = async (topic, question) =>
    Object.assign({}, ...parseLines((await post(topic, JSON.stringify(question))).body));
  beforeAll(async () => {
    ({ url } = await view(['trips.arrow']));
  });

  it('gives cells only of the version that is named', async () => {
    const { version, columns } = (await ask('open', {})).part;
    const question = { rows: [7], columns: [columns.findIndex(({ name }) => name === 'note')] };
    expect((await ask('cells', { ...question, version })).part).toEqual([[expectedTrips('trips.arrow')[7].note]]);
    for (const other of [undefined, 'older']) {
      const { part, failure } = await ask('cells', { ...question, version: other });
      expect([part, failure.code]).toEqual([undefined, 'SOURCE_CHANGED']);
    }
  });

  it('refuses a question that is not one, and goes on', async () => {
    const { version } = (await ask('open', {})).part;
    expect((await post('open', '{}', 'text/plain')).status).toBe(415);
    expect((await post('open', '{')).body).toContain('INVALID_ARGUMENT');
    expect((await ask('cells', { version })).failure.code).toBe('INVALID_ARGUMENT');
    expect((await ask('cell', { version, row: 9000, column: 0 })).failure.code).toBe('OUT_OF_RANGE');
    expect((await ask('changed', { version })).part).toBe(false);
  });

  it('serves nothing else', async () => {
    for (const path of ['/numbers.arrow', '/../server.js', '/%2e%2e/server.js', '//', '/ask/constructor']) {
      expect((await send(url, { path })).status, path).toBe(404);
    }
    expect((await send(url, { method: 'POST' })).status).toBe(405);
    expect((await send(url, { path: '/ask/open' })).status).toBe(405);
  });

  it('refuses other Host names', async () => {
    const { port } = new URL(url);
    const status = async (host) => (await send(url, { headers: { host } })).status;
    expect(await status(`localhost:${port}`)).toBe(200);
    for (const host of [`example.com:${port}`, 'localhost.example.com', '127.0.0.1.example.com']) {
      expect(await status(host), host).toBe(403);
    }
  });

  it('sets a strict policy, and allows no other origin', async () => {
    const { headers } = await send(url, { headers: { origin: 'https://example.com' } });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(headers).not.toHaveProperty('access-control-allow-origin');
  });

  it.concurrent.each([
    [['trips.arrow', '-w', 'fair > 1'], /did you mean "fare"/],
    [['trips.arrow', '-c', 'fair'], /did you mean "fare"/],
    [['trips.arrow', '--order-by', 'fair'], /did you mean "fare"/],
    [['missing.arrow'], /missing.arrow/],
  ])('does not start for %j', async (args, message) => {
    expect(await complaint(1, ['view', ...args])).toMatch(message);
  });

  it('says when its port is taken', async () => {
    expect(await complaint(1, ['view', 'trips.arrow', '--port', new URL(url).port])).toContain('--port');
  });
});
