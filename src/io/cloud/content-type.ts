const BY_EXTENSION = new Map([
  ['csv', 'text/csv; charset=utf-8'],
  ['tsv', 'text/tab-separated-values; charset=utf-8'],
  ['json', 'application/json'],
  ['jsonl', 'application/x-ndjson'],
  ['ndjson', 'application/x-ndjson'],
]);

/** The media type of an object that starts with `bytes`. Arrow is known by those, since `.arrow` names streams too. */
export function contentTypeOf(key: string, bytes: Uint8Array): string {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  if (start === 'ARROW1\0\0') return 'application/vnd.apache.arrow.file';
  if (start.startsWith('\xff\xff\xff\xff')) return 'application/vnd.apache.arrow.stream';
  return BY_EXTENSION.get(/\.(\w+)$/.exec(key)?.[1].toLowerCase() ?? '') ?? 'application/octet-stream';
}
