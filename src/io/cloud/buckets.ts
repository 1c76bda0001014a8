import { ArrowError } from '../../errors.js';
import type { Client } from '../http/client.js';
import { openResource } from '../http/open.js';
import { Resource, type Target } from '../http/resource.js';
import type { Store } from '../source.js';
import { delimiterFor, encodePath, isFolderKey, queryOf, splitAddress } from './addressing.js';
import { checkXmlRoot, decodeKey, listedFile, listPages, type Page, xmlElements, xmlText } from './listing.js';

export const noSuchObject = (): ArrowError =>
  new ArrowError(
    'NOT_FOUND',
    'this names a folder, not an object; use scan or openDataset to read the files in it as one',
  );

/**
 * A store that speaks S3's protocol, as Cloud Storage does too.
 * `rest` is what follows the bucket in a URL: an encoded `/key`, or a `?query`.
 */
export function bucketStore(client: Client, form: string, targetOf: (bucket: string, rest: string) => Target): Store {
  return {
    open(address, transfer) {
      const { bucket, key } = splitAddress(address, form);
      if (isFolderKey(key)) throw noSuchObject();
      return openResource(new Resource(client, targetOf(bucket, `/${encodePath(key)}`)), transfer);
    },
    list(folder, hint, transfer) {
      const { bucket, key } = splitAddress(folder, form);
      return listPages(key, (token) => {
        const query = queryOf({
          'continuation-token': token,
          delimiter: delimiterFor(hint),
          // XML cannot hold every character that a key can.
          'encoding-type': 'url',
          'list-type': '2',
          prefix: key + hint.prefix,
        });
        return new Resource(client, targetOf(bucket, `?${query}`)).document(parsePage, transfer);
      });
    },
  };
}

function parsePage(xml: string): Page {
  checkXmlRoot(xml, 'ListBucketResult');
  const encoded = xmlText(xml, 'EncodingType') === 'url';
  const files = xmlElements(xml, 'Contents').map((entry) => {
    const key = xmlText(entry, 'Key') ?? '';
    return listedFile(
      encoded ? decodeKey(key.replaceAll('+', ' ')) : key,
      xmlText(entry, 'Size'),
      xmlText(entry, 'ETag'),
    );
  });
  const next = xmlText(xml, 'NextContinuationToken') || undefined;
  const truncated = xmlText(xml, 'IsTruncated');
  if (!next && truncated === 'true') {
    throw new ArrowError('UNSUPPORTED', 'the store cannot page a listing with ListObjectsV2; pass a list of objects');
  }
  return { files, next: truncated === 'false' ? undefined : next };
}
