import { DEFAULT_LIMITS } from '../api/inner.js';

/** The command's wording for each topic that the library's errors hint at. Any other keeps the library's. */
export const HINTS: ReadonlyMap<string, string> = new Map([
  ['libraryOnly', ''],
  ['columns', '--columns'],
  ['columns=position', 'by position, as in --columns 0'],
  ['orderBy', '--order-by'],
  ['rowIndex', '--row-index'],
  ['fileName', '--file-name'],
  ['schema=union', '--schema union'],
  ['recover=true', '--recover'],
  ['values=exact', '--values exact'],
  ['batchRows', '--batch-rows'],
  ['index', '--index'],
  ['format=file', 'write to a name that ends in .arrow'],
  ['bloom', '--bloom'],
  ['to', '-o'],
  ['delimiter', '--delimiter'],
  ...Object.keys(DEFAULT_LIMITS).map((name) => [`limits.${name}=more`, `it with --max ${name}=N`] as const),
  ['ownSource', 'pipe the data in as -'],
  ['http.headers', '--header'],
  ['http.retries', '--retries'],
  ['http.timeout', '--timeout'],
  ['s3.requesterPays', '--requester-pays'],
  ['s3.instanceMetadata', 'add --instance-metadata'],
  ['s3Address', 'AWS_ENDPOINT_URL and AWS_REGION'],
  ['hf.endpoint', 'HF_ENDPOINT'],
]);
