import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { bypassesProxy } from '../../src/io/node/no-proxy.js';
import { expectBytes, noise, serve, useEnv } from './support.js';

const bytes = noise(200_000);

it.each([
  ['10.0.0.0/8', 'http://10.200.1.1:9000', true],
  ['10.0.0.0/8', 'http://11.0.0.1', false],
  ['a.example 192.168.4.0/22', 'https://192.168.7.255', true],
  ['192.168.4.0/22', 'https://192.168.8.0', false],
  ['fd00::/8', 'http://[fd12::1]:80', true],
  ['fd00::/8,10.0.0.0/33,10.0.0.0/,/', 'http://10.0.0.0', false],
  ['::1', 'http://[::1]:9', true],
  ['[::1]:9', 'http://[::1]:9', true],
  ['[::1]:8', 'http://[::1]:9', false],
  ['0.1', 'http://10.0.0.1', false],
  ['.Lake.example', 'http://lake.example', true],
  ['*.lake.example', 'http://a.lake.example.', true],
  ['lake.example', 'http://flake.example', false],
  ['lake.example:443', 'https://lake.example', true],
  ['lake.example:443', 'http://lake.example', false],
  ['a.example,*', 'http://b.example', true],
  ['', 'http://b.example', false],
])('NO_PROXY=%s names %s: %s', (NO_PROXY, origin, expected) => {
  useEnv({ NO_PROXY });
  expect(bypassesProxy(origin)).toBe(expected);
});

it.each(['socks5h', 'ftp'])('a %s: proxy does not fail a host in NO_PROXY', async (scheme) => {
  const [server, proxy] = [await serve(bytes), await serve({})];
  useEnv({ http_proxy: proxy.url.replace('http', scheme), no_proxy: '127.0.0.0/8' });
  await expectBytes(`${server.url}/a`, bytes);
  expect(proxy.connections).toBe(0);
});

it('a socks5h: proxy is given the name to resolve', async () => {
  const server = await serve(bytes);
  const { port } = server.server.address();
  const names = new Set();
  const proxy = createServer(async (socket) => {
    socket.on('error', () => {});
    await once(socket, 'data');
    socket.write(Uint8Array.of(5, 0));
    const [request] = await once(socket, 'data');
    names.add(request.toString('latin1', 5, 5 + request[4]));
    socket.write(Uint8Array.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    socket.pipe(connect(port, '127.0.0.1').on('error', () => socket.destroy())).pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  useEnv({ HTTP_PROXY: `socks5h://127.0.0.1:${proxy.address().port}` });
  await expectBytes(`http://localhost:${port}/a`, bytes);
  expect([...names]).toEqual(['localhost']);
});
