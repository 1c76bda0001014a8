import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { addressOf, canList, inputName, isReadOnce, Storage } from '../../src/io/open.js';
import { webStores } from '../../src/io/stores.js';
import { expectFailure, newTransfer, openSource } from './support.js';

it.each([
  ['data/a?b#c.arrow', 'data/a?b#c.arrow'],
  ['https://user:hush@host:8443/a@b.arrow?sig=hush#x', 'https://host:8443/a@b.arrow'],
  ['https://host:8443/a@b.arrow', 'https://host:8443/a@b.arrow'],
  ['https://user:hu/sh@host/a.arrow', 'https://host/a.arrow'],
  ['https://user:hu#sh@host/a.arrow', 'https://host/a.arrow'],
  ['https://host/a.arrow?to=me@hush', 'https://host/a.arrow'],
  [new URL('http://host/a b?hush'), 'http://host/a%20b'],
  ['s3://bucket/what? 100%#1.arrow', 's3://bucket/what? 100%#1.arrow'],
  ['s3://key:hu/sh@bucket/a.arrow', 's3://bucket/a.arrow'],
  ['az://container/a.arrow?sv=1&sig=hu/sh', 'az://container/a.arrow'],
  ['hf://datasets/owner/name@v1/a.arrow', 'hf://datasets/owner/name@v1/a.arrow'],
  ['data:application/octet-stream;base64,AAAA', 'the data: URL'],
  [new File([], 'trips.arrow'), 'trips.arrow'],
  [new Blob([]), 'the Blob'],
  [new ArrayBuffer(1), 'the bytes'],
  [new ReadableStream(), 'the stream'],
  [{ size: 1, read() {} }, 'the source'],
  [null, 'the input'],
])('names %s', (input, name) => expect(inputName(input)).toBe(name));

it('gives addresses to which a listed name can be joined', () => {
  expect(addressOf(pathToFileURL('/tmp/a b/100%#?/'))).toBe('/tmp/a b/100%#?/');
  expect(addressOf('file:///C:/data/a.arrow')).toBe('C:/data/a.arrow');
  expect(addressOf(new URL('s3://bucket/a b/é'))).toBe('s3://bucket/a b/é');
  expect(addressOf('s3://bucket/a%20b')).toBe('s3://bucket/a%20b');
  expect(addressOf(new Uint8Array(1))).toBeUndefined();
});

it('knows what can be listed and what is read once', () => {
  const listable = ['a/*', 'C:\\data', 'file:///a', 'S3://b/', 'gs://b', 'az://c', 'hf://datasets/a/b'];
  expect([...listable, 'http://h/*', 'https://h/'].filter(canList)).toEqual(listable);
  const once = [new Response(''), Promise.resolve(), new ReadableStream(), (async function* () {})()];
  expect([...once, 'a', new Blob([]), new Uint8Array(1), null].filter(isReadOnce)).toEqual(once);
});

it('refuses what it cannot open, and says what to pass', async () => {
  await expectFailure(openSource('ftp://host/a'), 'UNSUPPORTED', /"ftp".*https, s3/);
  await expectFailure(openSource('constructor://a'), 'UNSUPPORTED');
  await expectFailure(new Storage(webStores, {}).open('a.arrow', newTransfer()), 'UNSUPPORTED', /File or a whole URL/);
  for (const input of [undefined, null, 7, {}, [1], new Float32Array(2), '', 'a\0b', 'http://', 'http://a b/?hush']) {
    await expectFailure(openSource(input), 'INVALID_ARGUMENT');
  }
});
