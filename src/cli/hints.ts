const FLAGS: ReadonlyMap<string, string> = new Map([
  ['libraryOnly', ''],
  ['columns', '--columns'],
  ['columns=position', 'by position, as in --columns 0'],
  ['orderBy', '--order-by'],
  ['rowIndex', '--row-index'],
  ['by', '--by'],
  ['compute', '--compute'],
  ['hive', '--hive'],
  ['fileName', '--file-name'],
  ['schema=union', '--schema union'],
  ['recover=true', '--recover'],
  ['requireEndMarker', '--require-end-marker'],
  ['invalidText=replace', '--invalid-text replace'],
  ['values=exact', '--values exact'],
  ['batchRows', '--batch-rows'],
  ['index', '--index'],
  ['format=file', 'write to a name that ends in .arrow'],
  ['bloom', '--bloom'],
  ['to', '-o'],
  ['overwrite=false', '--no-overwrite'],
  ['delimiter', '--delimiter'],
  ['ownSource', 'pipe the data in as -'],
  ['http.headers', '--header'],
  ['http.retries', '--retries'],
  ['http.timeout', '--timeout'],
  ['s3.partSize', '--part-size'],
  ['s3.requesterPays', '--requester-pays'],
  ['s3.instanceMetadata', 'add --instance-metadata'],
  ['s3Address', 'AWS_ENDPOINT_URL and AWS_REGION'],
  ['hf.endpoint', 'HF_ENDPOINT'],
]);

/** The command's words for an option that one of the library's errors mentions. Undefined keeps the library's. */
export function flagWords(option: string): string | undefined {
  const [, limit] = /^limits\.(\w+)=more$/.exec(option) ?? [];
  return limit ? `it with --max ${limit}=N` : FLAGS.get(option);
}
